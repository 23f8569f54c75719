/* What a host finds after it has used a cache: everything as it left it. */
#include <cache_private.h>
#include <fcntl.h>
#include <fenv.h>
#include <locale.h>
#include <pwd.h>
#include <signal.h>
#include <sys/resource.h>

#include "check.h"

enum { DESCRIPTION_SIZE = 16384 };

static uint32_t count_limit = 1000;

static void describe_signals(FILE *out) {
  sigset_t mask;
  pthread_sigmask(SIG_SETMASK, NULL, &mask);
  for (int number = 1; number < NSIG; number++) {
    struct sigaction action = {.sa_handler = SIG_DFL};
    if (number != SIGSEGV && number != SIGBUS && number != SIGFPE && number != SIGILL &&
        (number != SIGSTKFLT || !getenv("LIBCACHE_JAVA_OPTS"))) {
      sigaction(number, NULL, &action);
    }
    fprintf(out, "signal %d %d %p\n", number, sigismember(&mask, number), action.sa_handler);
  }
}

static void describe_inherited_files(FILE *out) {
  for (int fd = 0; fd < 64; fd++) {
    if (fcntl(fd, F_GETFD) == 0) {
      fprintf(out, "descriptor %d\n", fd);
    }
  }
}

static void describe(char *text) {
  FILE *out = fmemopen(text, DESCRIPTION_SIZE, "w");
  fprintf(out, "locale %s\n", setlocale(LC_ALL, NULL));
  fprintf(out, "floating point %d %d %d\n", fegetround(), fetestexcept(FE_ALL_EXCEPT),
          fegetexcept());
  for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
    struct rlimit limit;
    getrlimit(resource, &limit);
    fprintf(out, "limit %d %lu\n", resource, limit.rlim_cur);
  }
  for (char **entry = environ; *entry; entry++) {
    fprintf(out, "%s\n", *entry);
  }
  char filter[32] = "";
  int fd = open("/proc/self/coredump_filter", O_RDONLY);
  CHECK(read(fd, filter, sizeof filter - 1) > 0 && close(fd) == 0);
  fprintf(out, "core filter %s", filter);
  describe_signals(out);
  describe_inherited_files(out);
  CHECK_EQUAL(fclose(out), 0);
}

static void check_no_jvm_files(void) {
  char path[256];
  snprintf(path, sizeof path, "/tmp/.java_pid%d", getpid());
  CHECK(access(path, F_OK) != 0);
  const struct passwd *user = getpwuid(geteuid());
  snprintf(path, sizeof path, "/tmp/hsperfdata_%s/%d", user ? user->pw_name : "", getpid());
  CHECK(access(path, F_OK) != 0);
}

static void ignore(int number) { (void)number; }

static void as_it_is(void) {
  static char before[DESCRIPTION_SIZE];
  static char after[DESCRIPTION_SIZE];
  describe(before);
  cache_t *cache = plain_cache();
  cache_set_count_hint(cache, count_limit);
  for (uintptr_t i = 1; i < 50000; i++) {
    use(cache, i);
  }
  describe(after);
  if (strcmp(before, after) != 0) {
    fprintf(stderr, "before:\n%s\nafter:\n%s", before, after);
    _exit(1);
  }
  check_no_jvm_files();
}

static void with_unusual_settings(void) {
  CHECK(setlocale(LC_CTYPE, "C.UTF-8"));
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = 200;
  CHECK_EQUAL(setrlimit(RLIMIT_NOFILE, &files), 0);
  for (int number = 1; number < NSIG; number++) {
    signal(number, number == SIGPIPE ? SIG_IGN : ignore);
  }
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, NULL);
  fesetround(FE_UPWARD);
  feraiseexcept(FE_UNDERFLOW);
  feenableexcept(FE_DIVBYZERO | FE_INVALID);
  as_it_is();
}

static void with_many_values(void) {
  count_limit = 0;
  as_it_is();
}

static void main_keeps_its_stack(void) {
  use(plain_cache(), 1);
  volatile char deep[6 << 20];
  for (size_t i = sizeof deep; i > 0; i -= 1024) {
    deep[i - 1] = 1;
  }
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(as_it_is),
                                         SCENARIO(with_many_values),
                                         SCENARIO(with_unusual_settings),
                                         SCENARIO(main_keeps_its_stack),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
