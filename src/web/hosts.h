/* The list in incsparql.allowed_hosts. */
#ifndef INCSPARQL_WEB_HOSTS_H
#define INCSPARQL_WEB_HOSTS_H

#include "base/bytes.h"

typedef enum HostAccess
{
	HOST_REFUSED,
	HOST_IF_PUBLIC, /* only "*" covers it, so its address decides */
	HOST_LISTED
} HostAccess;

#define ALLOWED_HOSTS_HINT "A superuser can list hosts in incsparql.allowed_hosts."

/* The first entry that is malformed, or an empty span. */
extern Span host_list_fault(const char *list);

/* An IPv6 address is in brackets. */
extern HostAccess host_access(const char *host, int port);

/* Raises 42501 if the list is empty. */
extern void check_network_is_on(void);

#endif
