#include "postgres.h"

#include "utils/memutils.h"

#include "web/document.h"
#include "web/fetcher.h"
#include "web/load.h"
#include "web/settings.h"

typedef struct Load
{
	const char *url; /* moves on with each redirect */
	Response *response;
	Failure failure;
} Load;

static void
fetch_document(Fetcher *fetcher, void *state)
{
	Load *load = state;

	for (int redirects = 0; redirects <= web_settings.max_redirects; redirects++)
	{
		Request request = {0};

		load->failure = url_target(load->url, &request.target);
		if (load->failure.message)
			return;
		fetcher_add(fetcher, &request, false);

		Response *response = linitial(fetcher_wait(fetcher));
		const char *location = response_location(response);

		if (!location)
		{
			MemoryContextSetParent(response->context, CurrentMemoryContext);
			load->response = response;
			load->failure = response_failure(response);
			return;
		}
		load->url = url_of_location(load->url, location);
		MemoryContextDelete(response->context);
	}
	load->failure = too_many_redirects();
}

static bool
insert_quad(void *state, const Quad *quad)
{
	writer_insert(state, quad);
	return true;
}

static void
name_document(void *url)
{
	errcontext("while loading <%s>", (const char *) url);
}

void
load_from_web(QuadWriter *writer, const UpdateOperation *operation)
{
	Span url = iri_without_fragment(term_text(operation->source.iri));
	Load load = {.url = pnstrdup(url.data, url.size)};
	int64 triples;

	if (!operation->silent)
		check_network_is_on();
	with_fetcher(1, fetch_document, &load);
	if (load.failure.message && operation->silent)
		return;
	if (load.failure.message)
		ereport(ERROR, errcode(load.failure.sqlstate),
		        errmsg("could not load <%s>: %s", load.url, load.failure.message),
		        load.failure.sqlstate == ERRCODE_INSUFFICIENT_PRIVILEGE
		            ? errhint(ALLOWED_HOSTS_HINT)
		            : 0);

	Document document = document_of(load.url, load.response);
	ErrorContextCallback context = {error_context_stack, name_document, (void *) load.url};

	error_context_stack = &context;
	if (!operation->silent || !document_check(&document, false, &triples).message)
		document_read(&document, operation->target.iri, insert_quad, writer);
	error_context_stack = context.previous;
}
