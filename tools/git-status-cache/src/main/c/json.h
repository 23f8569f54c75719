/* The little JSON that a client needs. */
#ifndef GIT_STATUS_CACHE_JSON_H
#define GIT_STATUS_CACHE_JSON_H

#include <stdio.h>

/* Writes a string with its quotes. A byte that is not UTF-8 becomes an escape from DC80 to DCFF. */
void json_write_string(FILE *out, const char *bytes);

/* Writes, in UTF-8, the text of a string of the daemon's that starts after its opening quote. */
void json_print_text(FILE *out, const char *string);

#endif
