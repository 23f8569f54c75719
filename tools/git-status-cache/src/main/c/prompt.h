/* What the commands for prompts print. */
#ifndef GIT_STATUS_CACHE_PROMPT_H
#define GIT_STATUS_CACHE_PROMPT_H

#include <stdbool.h>

/* Prints the reply to GetSummary as one line, or as lines of NAME=VALUE. An error prints nothing.
 */
void prompt_print(const char *reply, bool as_variables);

/* Prints the same for a repository whose counts have not come. */
void prompt_print_pending(const char *branch, bool as_variables);

#endif
