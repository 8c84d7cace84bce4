#include "postgres.h"

#include "access/sysattr.h"
#include "access/xact.h"
#include "store/own_table.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "view/stamp.h"

typedef struct Reading
{
	int64 layout;
	Stamp stamp;
} Reading;

static bool
read_row(void *state, TupleTableSlot *row)
{
	Reading *reading = state;
	bool isnull;
	Datum writer = slot_getsysattr(row, MinTransactionIdAttributeNumber, &isnull);

	reading->stamp = (Stamp){row->tts_tid, DatumGetInt64(row->tts_values[1]) == reading->layout,
	                         TransactionIdIsCurrentTransactionId(DatumGetTransactionId(writer))};
	return false;
}

Stamp
stamp_read(const View *view, Snapshot snapshot)
{
	OwnTable stamps = own_table_open(STAMPS_TABLE, AccessShareLock);
	OwnScan scan = own_scan(view->table, snapshot);
	Reading reading = {.layout = view->layout};

	ItemPointerSetInvalid(&reading.stamp.row);
	own_table_scan(stamps, &scan, read_row, &reading);
	own_table_close(stamps);
	return reading.stamp;
}

Stamp
stamp_read_for_writing(const View *view, Snapshot own)
{
	Stamp latest = stamp_read(view, SnapshotSelf);

	if (IsolationUsesXactSnapshot() && !latest.is_ours)
	{
		Stamp seen = stamp_read(view, own);

		if (memcmp(&seen.row, &latest.row, sizeof(ItemPointerData)) != 0)
			ereport(ERROR,
			        (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			         errmsg("could not serialize access due to a concurrent change to view \"%s\"",
			                get_rel_name(view->table)),
			         errhint("The transaction might succeed if retried.")));
	}
	return latest;
}

void
stamp_renew(const View *view, Stamp stamp)
{
	if (stamp.is_valid && stamp.is_ours)
		return;

	OwnTable stamps = own_table_open(STAMPS_TABLE, RowExclusiveLock);

	own_table_put(stamps, (Datum[]){ObjectIdGetDatum(view->table), Int64GetDatum(view->layout)},
	              &stamp.row);
	own_table_close(stamps);
}

void
stamp_remove(Stamp stamp)
{
	if (!ItemPointerIsValid(&stamp.row))
		return;

	OwnTable stamps = own_table_open(STAMPS_TABLE, RowExclusiveLock);

	own_table_delete(stamps, &stamp.row);
	own_table_close(stamps);
}
