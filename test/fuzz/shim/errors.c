/* ereport as a long jump, the stack check, and libFuzzer's entry point. */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "shim.h"

/* The server's default max_stack_depth. */
#define MAX_STACK_BYTES (2 * 1024 * 1024)

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

volatile sig_atomic_t InterruptPending;
sigjmp_buf *PG_exception_stack;
ErrorContextCallback *error_context_stack;

static const char *stack_base;
static int error_code;
static char error_message[1024];

bool
errstart(int elevel, const char *domain)
{
	error_code = ERRCODE_INTERNAL_ERROR;
	return elevel >= ERROR;
}

bool
errstart_cold(int elevel, const char *domain)
{
	return errstart(elevel, domain);
}

int
errcode(int sqlerrcode)
{
	error_code = sqlerrcode;
	return 0;
}

/* Text that is not UTF-8 could not be sent to a client. */
static void
format_report(char *buffer, const char *format, va_list arguments)
{
	int size = vsnprintf(buffer, sizeof(error_message), format, arguments);

	if (size < (int) sizeof(error_message) && pg_encoding_verifymbstr(PG_UTF8, buffer, size) < size)
		shim_fail("an error report is not UTF-8", buffer);
}

#define DEFINE_REPORT_PART(name, buffer)                                                           \
	int name(const char *fmt, ...)                                                                 \
	{                                                                                              \
		va_list arguments;                                                                         \
		va_start(arguments, fmt);                                                                  \
		format_report(buffer, fmt, arguments);                                                     \
		va_end(arguments);                                                                         \
		return 0;                                                                                  \
	}

static char other_part[sizeof(error_message)];

DEFINE_REPORT_PART(errmsg, error_message)
DEFINE_REPORT_PART(errmsg_internal, error_message)
DEFINE_REPORT_PART(errdetail, other_part)
DEFINE_REPORT_PART(errhint, other_part)

void
pg_re_throw(void)
{
	siglongjmp(*PG_exception_stack, 1);
}

void
errfinish(const char *filename, int lineno, const char *funcname)
{
	if (error_code == ERRCODE_INTERNAL_ERROR)
		shim_fail("internal error", error_message);
	pg_re_throw();
}

void
ProcessInterrupts(void)
{
	InterruptPending = false;
}

void
check_stack_depth(void)
{
	if (stack_base - (const char *) __builtin_frame_address(0) > MAX_STACK_BYTES)
		ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
		        errmsg("stack depth limit exceeded"));
}

int
shim_try(void (*step)(void *state), void *state)
{
	sigjmp_buf *outer = PG_exception_stack;
	sigjmp_buf handler;

	if (sigsetjmp(handler, 0) != 0)
	{
		PG_exception_stack = outer;
		return error_code;
	}
	PG_exception_stack = &handler;
	step(state);
	PG_exception_stack = outer;
	return 0;
}

const char *
shim_error_message(void)
{
	return error_message;
}

void
shim_fail(const char *problem, const char *detail)
{
	fprintf(stderr, "%s:\n%s\n", problem, detail);
	abort();
}

static void
run_target(void *input)
{
	fuzz_one(*(Span *) input);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Span input = {(const char *) data, (int) size};

	stack_base = __builtin_frame_address(0);
	shim_try(run_target, &input);
	shim_free_all();
	return 0;
}
