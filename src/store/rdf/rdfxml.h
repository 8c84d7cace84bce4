/* Reading RDF/XML. */
#ifndef INCSPARQL_STORE_RDF_RDFXML_H
#define INCSPARQL_STORE_RDF_RDFXML_H

#include "store/rdf/reader.h"

extern void read_rdfxml(Reader *reader);

#endif
