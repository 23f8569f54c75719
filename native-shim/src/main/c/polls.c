#include "polls.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static FILE *our_log;
static uintptr_t protected_page;
static uintptr_t readable_page;

const char *polls_log_option(void) {
  return access("/dev/null", W_OK) == 0 ? "-Xlog:os=info:file=/dev/null:none:filecount=0" : NULL;
}

static bool is_dev_null(FILE *stream) {
  struct stat file;
  struct stat null;
  return fstat(fileno(stream), &file) == 0 && stat("/dev/null", &null) == 0 &&
         file.st_dev == null.st_dev && file.st_ino == null.st_ino;
}

static uintptr_t address_after(const char *text, const char *label) {
  const char *found = strstr(text, label);
  return found ? strtoul(found + strlen(label), NULL, 16) : 0;
}

bool polls_read_log(FILE *stream, const char *format, va_list arguments) {
  char text[256];
  va_list copy;
  va_copy(copy, arguments);
  vsnprintf(text, sizeof text, format, copy);
  va_end(copy);
  if (strstr(text, "SafePoint Polling address")) {
    protected_page = address_after(text, "(protected) page:");
    readable_page = address_after(text, "(unprotected) page:");
    our_log = is_dev_null(stream) ? stream : our_log;
  }
  return polls_owns(stream);
}

bool polls_owns(const FILE *stream) { return stream == our_log; }

void polls_close_log(void) {
  if (our_log) {
    close(fileno(our_log));
  }
}

bool polls_disarm(void) {
  size_t size = (size_t)sysconf(_SC_PAGESIZE);
  return protected_page != 0 && readable_page == protected_page + size &&
         mprotect((void *)protected_page, size, PROT_READ) == 0;
}
