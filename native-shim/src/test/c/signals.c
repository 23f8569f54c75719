/* Signals and crashes do what the host arranged. */
#include <cache_private.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

#include "check.h"

enum { HANDLED = 42 };

static const int ORDINARY[] = {SIGINT,  SIGTERM, SIGHUP,  SIGQUIT, SIGPIPE,
                               SIGXFSZ, SIGUSR1, SIGUSR2, SIGALRM, SIGCHLD};
enum { ORDINARY_COUNT = sizeof ORDINARY / sizeof ORDINARY[0] };

static int chosen_signal;
static __thread volatile sig_atomic_t handled_here;
static int *volatile nowhere;

/* Enough work for the JVM to compile, collect, and start whatever threads it ever starts. */
static void *work(void *cache) {
  uintptr_t base = (uintptr_t)gettid() << 32;
  for (uintptr_t i = 1; i < 200000; i++) {
    use(cache, base + i);
  }
  return NULL;
}

static cache_t *busy_cache(void) {
  cache_t *cache = plain_cache();
  cache_set_count_hint(cache, 50000);
  return cache;
}

static void by_default(void) {
  signal(chosen_signal, SIG_DFL);
  use(plain_cache(), 1);
  kill(getpid(), chosen_signal);
  pause();
}

static void note_thread(int number) {
  (void)number;
  handled_here = 1;
}

static void handlers_run_on_the_hosts_thread(void) {
  for (int i = 0; i < ORDINARY_COUNT; i++) {
    signal(ORDINARY[i], note_thread);
  }
  use(plain_cache(), 1);
  for (int i = 0; i < ORDINARY_COUNT; i++) {
    handled_here = 0;
    kill(getpid(), ORDINARY[i]);
    CHECK(handled_here);
  }
}

/* The signals are blocked only after the JVM's threads exist, so those did not inherit that. */
static void sigwait_and_signalfd_work(void) {
  work(busy_cache());
  sigset_t set;
  sigemptyset(&set);
  for (int i = 0; i < ORDINARY_COUNT; i++) {
    signal(ORDINARY[i], SIG_DFL);
    sigaddset(&set, ORDINARY[i]);
  }
  pthread_sigmask(SIG_BLOCK, &set, NULL);
  int fd = signalfd(-1, &set, 0);
  for (int i = 0; i < ORDINARY_COUNT; i++) {
    int number = 0;
    kill(getpid(), ORDINARY[i]);
    CHECK(sigwait(&set, &number) == 0 && number == ORDINARY[i]);
    struct signalfd_siginfo info;
    kill(getpid(), ORDINARY[i]);
    CHECK(read(fd, &info, sizeof info) == sizeof info && info.ssi_signo == (unsigned)ORDINARY[i]);
  }
}

static void on_crash(int number, siginfo_t *info, void *context) {
  (void)context;
  _exit(number == SIGSEGV && info->si_code > 0 ? HANDLED : 1);
}

static void handle_crashes(void) {
  static char spare[1 << 17];
  CHECK_EQUAL(sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, NULL), 0);
  struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  CHECK_EQUAL(sigaction(SIGSEGV, &action, NULL), 0);
}

static void crash(void) {
  use(plain_cache(), 1);
  *nowhere = 1;
}

static void crash_in_release(void *value, void *user_data) {
  (void)value, (void)user_data;
  *nowhere = 1;
}

static void crash_in_a_callback(void) {
  cache_attributes_t attributes = {.value_release_cb = crash_in_release};
  cache_t *cache;
  CHECK_EQUAL(cache_create("crash", &attributes, &cache), 0);
  use(cache, 1);
  cache_destroy(cache);
}

static void crash_with_an_early_handler(void) {
  handle_crashes();
  crash();
}

static void crash_with_a_late_handler(void) {
  use(plain_cache(), 1);
  handle_crashes();
  *nowhere = 1;
}

static void overflow(void) {
  use(plain_cache(), 1);
  for (;;) {
    *(volatile char *)__builtin_alloca(1024) = 1;
  }
}

static void overflow_with_an_early_handler(void) {
  handle_crashes();
  overflow();
}

static void *block_all_and_work(void *cache) {
  use(cache, (uintptr_t)gettid());
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  return work(cache);
}

/* Were the JVM to fault on purpose, the blocked thread would die, or the handler would run. */
static void the_jvm_does_not_fault(void) {
  cache_t *cache = busy_cache();
  handle_crashes();
  pthread_t threads[] = {start_thread(block_all_and_work, cache), start_thread(work, cache),
                         start_thread(work, busy_cache())};
  for (int i = 0; i < 3; i++) {
    pthread_join(threads[i], NULL);
  }
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(by_default),
                                         SCENARIO(handlers_run_on_the_hosts_thread),
                                         SCENARIO(sigwait_and_signalfd_work),
                                         SCENARIO(crash),
                                         SCENARIO(crash_in_a_callback),
                                         SCENARIO(crash_with_an_early_handler),
                                         SCENARIO(crash_with_a_late_handler),
                                         SCENARIO(overflow),
                                         SCENARIO(overflow_with_an_early_handler),
                                         SCENARIO(the_jvm_does_not_fault),
                                         {NULL, NULL}};
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  chosen_signal = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 0;
  return run_scenario(scenarios, argc, argv);
}
