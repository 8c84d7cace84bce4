/* Linked Data: what the rest of the extension needs to know. */
#ifndef INCSPARQL_WEB_WEB_H
#define INCSPARQL_WEB_WEB_H

/* Defines the settings and makes SPARQL's LOAD work. */
extern void web_init(void);

#endif
