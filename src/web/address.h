/* Which network addresses are public. Nothing here raises an error or touches the network. */
#ifndef INCSPARQL_WEB_ADDRESS_H
#define INCSPARQL_WEB_ADDRESS_H

#include <sys/socket.h>

extern bool address_is_public(const struct sockaddr *address);

#endif
