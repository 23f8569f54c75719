/* The little JSON that a client needs. */
#ifndef GIT_STATUS_CACHE_JSON_H
#define GIT_STATUS_CACHE_JSON_H

#include <stdio.h>

/* Writes a string with its quotes. A byte that is not UTF-8 becomes an escape from DC80 to DCFF. */
void json_write_string(FILE *out, const char *bytes);

/* Writes, in UTF-8, the text of a string of the daemon's that starts after its opening quote. */
void json_print_text(FILE *out, const char *string);

/* Returns where the value of a field starts, in a flat object of the daemon's; or NULL. */
const char *json_find(const char *object, const char *field);

/* Puts "?" for what is not UTF-8, for controls, and for the marks that reorder or hide text. */
void json_make_printable(char *text);

#endif
