#include "postgres.h"

#include "web/hosts.h"
#include "web/settings.h"

#define SEPARATORS ", \t\r\n"
#define ANY_PORT 0
#define BAD_PORT (-1)

typedef struct HostEntry
{
	Span text;
	Span host;
	int port;
} HostEntry;

static int
host_size(const char *entry)
{
	int size = 0;

	if (*entry == '*')
		return 1;
	if (*entry == '[')
	{
		size = 1 + (int) strspn(entry + 1, "0123456789abcdefABCDEF:.");
		return size > 1 && entry[size] == ']' ? size + 1 : 0;
	}
	while (isalnum((unsigned char) entry[size]) || IS_HIGHBIT_SET(entry[size]) ||
	       (entry[size] && strchr("-._", entry[size])))
		size++;
	return size;
}

static int
parse_port(Span suffix)
{
	if (suffix.size == 0)
		return ANY_PORT;
	if (suffix.data[0] != ':' || (int) strspn(suffix.data + 1, "0123456789") != suffix.size - 1)
		return BAD_PORT;

	long port = suffix.size > 1 ? strtol(suffix.data + 1, NULL, 10) : 0;

	return port > 0 && port <= PG_UINT16_MAX ? (int) port : BAD_PORT;
}

static bool
take_entry(const char **list, HostEntry *entry)
{
	const char *start = *list + strspn(*list, SEPARATORS);

	entry->text = (Span){start, (int) strcspn(start, SEPARATORS)};
	entry->host = (Span){start, host_size(start)};
	entry->port = parse_port(span_from(entry->text, entry->host.size));
	*list = start + entry->text.size;
	return entry->text.size > 0;
}

Span
host_list_fault(const char *list)
{
	for (HostEntry entry; take_entry(&list, &entry);)
		if (entry.host.size == 0 || entry.port == BAD_PORT)
			return entry.text;
	return EMPTY_SPAN;
}

HostAccess
host_access(const char *host, int port)
{
	const char *list = web_settings.allowed_hosts;
	HostAccess access = HOST_REFUSED;

	for (HostEntry entry; take_entry(&list, &entry);)
	{
		if (entry.port != ANY_PORT && entry.port != port)
			continue;
		if (span_is(entry.host, "*"))
			access = HOST_IF_PUBLIC;
		else if (entry.host.size == (int) strlen(host) &&
		         pg_strncasecmp(entry.host.data, host, entry.host.size) == 0)
			return HOST_LISTED;
	}
	return access;
}

void
check_network_is_on(void)
{
	const char *list = web_settings.allowed_hosts;
	HostEntry entry;

	if (!take_entry(&list, &entry))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("network access is off because incsparql.allowed_hosts is empty"),
		        errhint(ALLOWED_HOSTS_HINT));
}
