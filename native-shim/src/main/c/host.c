#include "host.h"

#include <dirent.h>
#include <dlfcn.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The JVM would take SIGUSR2, which hosts use. Linux never sends this one. */
static const char SUSPEND_SETTING[] = "_JAVA_SR_SIGNUM=16";
_Static_assert(SIGSTKFLT == 16, "SUSPEND_SETTING names SIGSTKFLT");

/* For a host in the C locale: as near to it as can be, and yet Java can name any file. */
static const char LOCALE_SETTING[] = "LC_ALL=C.UTF-8";

/* The first two are meant for the user's Java programs, and make the JVM print a line. */
static const char *const HIDDEN[] = {"JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS", "_JAVA_SR_SIGNUM"};

static const int TAKEN_SIGNALS[] = {SIGPIPE, SIGXFSZ, SIGSTKFLT};
enum { TAKEN_COUNT = sizeof TAKEN_SIGNALS / sizeof TAKEN_SIGNALS[0] };

static struct {
  char **environment;
  char **stand_in; /* never freed, since another thread may be reading it */
  char **stand_in_as_made;
  char **hidden;
  size_t length; /* of each of those three */
  char *locale;
  bool sets_locale;
  struct sigaction actions[TAKEN_COUNT];
} saved;

static bool sets(const char *entry, const char *name) {
  size_t length = strlen(name);
  return strncmp(entry, name, length) == 0 && entry[length] == '=';
}

static bool is_hidden(const char *entry) {
  for (size_t i = 0; i < sizeof HIDDEN / sizeof HIDDEN[0]; i++) {
    if (sets(entry, HIDDEN[i])) {
      return true;
    }
  }
  return saved.sets_locale && sets(entry, "LC_ALL");
}

/* Swapping the whole array is safe beside another thread's getenv, which setenv is not. */
static bool swap_environment(void) {
  size_t count = 0;
  while (environ && environ[count]) {
    count++;
  }
  saved.length = count + 3;
  char **next = saved.stand_in = calloc(3 * saved.length, sizeof *next);
  if (!next) {
    return false;
  }
  saved.stand_in_as_made = saved.stand_in + saved.length;
  char **hidden = saved.hidden = saved.stand_in + 2 * saved.length;
  *next++ = (char *)SUSPEND_SETTING;
  if (saved.sets_locale) {
    *next++ = (char *)LOCALE_SETTING;
  }
  for (size_t i = 0; i < count; i++) {
    *(is_hidden(environ[i]) ? hidden++ : next++) = environ[i];
  }
  memcpy(saved.stand_in_as_made, saved.stand_in, saved.length * sizeof *next);
  saved.environment = environ;
  __atomic_store_n(&environ, saved.stand_in, __ATOMIC_RELEASE);
  return true;
}

static void restore_environment(void) {
  if (environ == saved.stand_in &&
      memcmp(environ, saved.stand_in_as_made, saved.length * sizeof *environ) == 0) {
    environ = saved.environment;
    return;
  }
  /* Another thread has changed it meanwhile, and keeps its changes. */
  unsetenv("_JAVA_SR_SIGNUM");
  if (saved.sets_locale) {
    unsetenv("LC_ALL");
  }
  for (char **entry = saved.hidden; *entry; entry++) {
    putenv(*entry);
  }
}

bool host_shield(void) {
  saved.locale = strdup(setlocale(LC_ALL, NULL));
  saved.sets_locale = saved.locale && strcmp(saved.locale, "C") == 0;
  if (!saved.locale || !swap_environment()) {
    free(saved.locale);
    return false;
  }
  for (int i = 0; i < TAKEN_COUNT; i++) {
    sigaction(TAKEN_SIGNALS[i], NULL, &saved.actions[i]);
  }
  return true;
}

static bool in_same_library(const void *first, const void *second) {
  Dl_info a;
  Dl_info b;
  return dladdr(first, &a) && dladdr(second, &b) && a.dli_fbase == b.dli_fbase;
}

void host_restore(const void *jvm, bool may_profile) {
  restore_environment();
  setlocale(LC_ALL, saved.locale);
  free(saved.locale);
  for (int i = 0; i < TAKEN_COUNT; i++) {
    struct sigaction now;
    sigaction(TAKEN_SIGNALS[i], NULL, &now);
    if (in_same_library((void *)now.sa_handler, jvm) &&
        !(may_profile && TAKEN_SIGNALS[i] == SIGSTKFLT)) {
      sigaction(TAKEN_SIGNALS[i], &saved.actions[i], NULL);
    }
  }
}

void host_close(const struct stat *file) {
  DIR *descriptors = opendir("/proc/self/fd");
  if (!descriptors) {
    return;
  }
  for (const struct dirent *entry; (entry = readdir(descriptors));) {
    int fd = (int)strtol(entry->d_name, NULL, 10);
    struct stat open_file;
    if (fstat(fd, &open_file) == 0 && open_file.st_dev == file->st_dev &&
        open_file.st_ino == file->st_ino) {
      close(fd);
    }
  }
  closedir(descriptors);
}
