/* Running code in a subtransaction that is always rolled back. */
#ifndef INCSPARQL_WEB_ATTEMPT_H
#define INCSPARQL_WEB_ATTEMPT_H

/* Returns the error that it raised, or NULL. It runs in the current memory context. */
extern ErrorData *try_and_roll_back(void (*action)(void *state), void *state);

#endif
