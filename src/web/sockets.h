/* Driving curl from PostgreSQL's own event loop, so that a wait can be interrupted. */
#ifndef INCSPARQL_WEB_SOCKETS_H
#define INCSPARQL_WEB_SOCKETS_H

#include <curl/curl.h>

typedef struct Sockets Sockets;

/* The result must outlive the handle. */
extern Sockets *sockets_watch(CURLM *multi);

/* Waits until curl has work or the time is up, and lets it do that work. Checks for interrupts. */
extern void sockets_serve(Sockets *sockets, long timeout_ms);

#endif
