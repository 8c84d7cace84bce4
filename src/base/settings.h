/* For the files that define settings. */
#ifndef INCSPARQL_BASE_SETTINGS_H
#define INCSPARQL_BASE_SETTINGS_H

#include "utils/guc.h"

/* A value set before the library loads is applied then, which may be in a parallel operation. */
#ifdef GUC_ALLOW_IN_PARALLEL
#define SETTING_FLAGS GUC_ALLOW_IN_PARALLEL
#else
#define SETTING_FLAGS 0
#endif

#endif
