/* Byte strings, and numbers inside them. Stored formats use these, so they are big-endian. */
#ifndef INCSPARQL_BASE_BYTES_H
#define INCSPARQL_BASE_BYTES_H

#include "base/compat.h"
#include "fmgr.h"
#include "lib/stringinfo.h"
#include "port/pg_bswap.h"

/* Bytes that belong to someone else and need not end in NUL. */
typedef struct Span
{
	const char *data;
	int size;
} Span;

#define EMPTY_SPAN ((Span){"", 0})

static inline Span
span_of(const char *string)
{
	return (Span){string, (int) strlen(string)};
}

static inline Span
span_slice(Span text, int start, int end)
{
	return (Span){text.data + start, end - start};
}

static inline Span
span_from(Span text, int start)
{
	return span_slice(text, start, text.size);
}

static inline Span
span_of_buffer(const StringInfoData *buffer)
{
	return (Span){buffer->data, buffer->len};
}

static inline void
span_append(StringInfo out, Span text)
{
	if (text.size > 0)
		appendBinaryStringInfo(out, text.data, text.size);
}

static inline bool
span_starts_with(Span text, Span prefix)
{
	return text.size >= prefix.size &&
	       (prefix.size == 0 || memcmp(text.data, prefix.data, prefix.size) == 0);
}

static inline bool
span_equals(Span a, Span b)
{
	return a.size == b.size && span_starts_with(a, b);
}

static inline bool
span_is(Span text, const char *string)
{
	return span_equals(text, span_of(string));
}

/* By bytes, which in UTF-8 is by code points. Gives -1, 0 or 1. */
static inline int
span_compare(Span a, Span b)
{
	int common = Min(a.size, b.size);
	int order = common > 0 ? memcmp(a.data, b.data, common) : 0;

	if (order == 0)
		order = a.size - b.size;
	return (order > 0) - (order < 0);
}

static inline Span
span_of_datum(Datum datum)
{
	const struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);

	return (Span){VARDATA_ANY(value), (int) VARSIZE_ANY_EXHDR(value)};
}

static inline Datum
span_to_datum(Span span)
{
	bytea *value = palloc(VARHDRSZ + span.size);

	SET_VARSIZE(value, VARHDRSZ + span.size);
	memcpy(VARDATA(value), span.data, span.size);
	return PointerGetDatum(value);
}

static inline Span
span_clone(Span span)
{
	return (Span){memcpy(palloc(span.size + 1), span.data, span.size), span.size};
}

/* Removes the first `size` bytes from the span and returns them. */
static inline Span
take_bytes(Span *from, int size)
{
	Span taken = {from->data, size};

	if (unlikely(size < 0 || size > from->size))
		ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED), errmsg("stored bytes end too early")));
	from->data += size;
	from->size -= size;
	return taken;
}

static inline void
put_uint32(StringInfo out, uint32 value)
{
	value = pg_hton32(value);
	span_append(out, (Span){(const char *) &value, sizeof(value)});
}

static inline uint32
take_uint32(Span *from)
{
	uint32 value;

	memcpy(&value, take_bytes(from, sizeof(value)).data, sizeof(value));
	return pg_ntoh32(value);
}

static inline void
put_int64(StringInfo out, int64 value)
{
	uint64 swapped = pg_hton64((uint64) value);

	span_append(out, (Span){(const char *) &swapped, sizeof(swapped)});
}

static inline int64
take_int64(Span *from)
{
	uint64 swapped;

	memcpy(&swapped, take_bytes(from, sizeof(swapped)).data, sizeof(swapped));
	return (int64) pg_ntoh64(swapped);
}

/* Bytes after their length, which takes one byte if it is below this and five otherwise. */
#define LONG_COUNT 255

static inline void
put_counted(StringInfo out, Span bytes)
{
	appendStringInfoCharMacro(out, (char) Min(bytes.size, LONG_COUNT));
	if (bytes.size >= LONG_COUNT)
		put_uint32(out, bytes.size);
	if (bytes.size > 0)
		span_append(out, bytes);
}

static inline Span
take_counted(Span *from)
{
	int size = (uint8) take_bytes(from, 1).data[0];

	return take_bytes(from, size < LONG_COUNT ? size : (int) take_uint32(from));
}

#endif
