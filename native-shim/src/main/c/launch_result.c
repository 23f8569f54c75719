#include "launch_result.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

bool launch_fail(launch_t *result, int code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(result->reason, sizeof result->reason, format, arguments);
  va_end(arguments);
  char *end = result->reason;
  for (char *c = result->reason; *c; c++) {
    if (isspace((unsigned char)*c)) {
      *c = ' ';
    } else {
      end = c + 1;
    }
  }
  *end = '\0';
  result->code = code;
  return false;
}
