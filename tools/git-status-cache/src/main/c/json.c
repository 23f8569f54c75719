#include "json.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Returns the length of the character that starts here, or 0 if it is not UTF-8. */
static int character_length(const unsigned char *at) {
  int length = *at < 0x80   ? 1
               : *at < 0xc2 ? 0
               : *at < 0xe0 ? 2
               : *at < 0xf0 ? 3
               : *at < 0xf5 ? 4
                            : 0;
  unsigned char least = *at == 0xe0 ? 0xa0 : *at == 0xf0 ? 0x90 : 0x80;
  unsigned char most = *at == 0xed ? 0x9f : *at == 0xf4 ? 0x8f : 0xbf;
  for (int i = 1; i < length; i++, least = 0x80, most = 0xbf) {
    if (at[i] < least || at[i] > most) {
      return 0;
    }
  }
  return length;
}

void json_write_string(FILE *out, const char *bytes) {
  fputc('"', out);
  for (const unsigned char *at = (const unsigned char *)bytes; *at;) {
    int length = character_length(at);
    if (length == 0 || *at < ' ' || *at == '"' || *at == '\\') {
      fprintf(out, "\\u%s%02x", length == 0 ? "dc" : "00", *at);
      at++;
    } else {
      fwrite(at, 1, length, out);
      at += length;
    }
  }
  fputc('"', out);
}

static unsigned long unit_at(const char *escape) {
  char digits[5] = "";
  memcpy(digits, escape + 2, 4);
  return strtoul(digits, NULL, 16);
}

/* The daemon's text has no controls, so it escapes only quotes, backslashes and surrogate pairs. */
void json_print_text(FILE *out, const char *string) {
  enum { PAIR_LENGTH = 12 };
  for (const char *at = string; *at && *at != '"'; at++) {
    if (at[0] == '\\' && at[1] == 'u' && strnlen(at, PAIR_LENGTH) == PAIR_LENGTH) {
      unsigned long c = 0x10000 + ((unit_at(at) & 0x3ff) << 10 | (unit_at(at + 6) & 0x3ff));
      fputc((int)(0xf0 | c >> 18), out);
      for (int shift = 12; shift >= 0; shift -= 6) {
        fputc((int)(0x80 | (c >> shift & 0x3f)), out);
      }
      at += PAIR_LENGTH - 1;
    } else {
      at += at[0] == '\\' && at[1];
      fputc(*at, out);
    }
  }
}

/* A quote within a string has a backslash before it, so this cannot match there. */
const char *json_find(const char *object, const char *field) {
  char label[64];
  int length = snprintf(label, sizeof label, ",\"%s\":", field);
  const char *found = strstr(object, label);
  return found ? found + length : NULL;
}

static bool is_printable(const unsigned char *at, int length) {
  unsigned long c = length == 1 ? *at : *at & (0x7fU >> length);
  for (int i = 1; i < length; i++) {
    c = c << 6 | (at[i] & 0x3f);
  }
  return length > 0 && c >= ' ' && (c < 0x7f || c > 0x9f) && (c < 0x200b || c > 0x200f) &&
         (c < 0x2028 || c > 0x202e) && (c < 0x2060 || c > 0x206f) && c != 0x61c && c != 0xfeff;
}

void json_make_printable(char *text) {
  char *out = text;
  for (const unsigned char *at = (const unsigned char *)text; *at;) {
    int length = character_length(at);
    if (is_printable(at, length)) {
      out = (char *)memmove(out, at, length) + length;
    } else {
      *out++ = '?';
    }
    at += length > 0 ? length : 1;
  }
  *out = '\0';
}
