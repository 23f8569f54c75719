#include "faults.h"

#include <errno.h>
#include <pthread.h>
#include <stddef.h>

static const int FAULTS[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
enum { FAULT_COUNT = sizeof FAULTS / sizeof FAULTS[0] };

static faults_claim_t jvm_claims;
static struct sigaction host_actions[NSIG];

static void pass_to_host(int number, siginfo_t *info, void *context) {
  struct sigaction action = host_actions[number];
  bool was_sent = info->si_code <= 0;
  if (action.sa_handler == SIG_IGN && was_sent) {
    return;
  }
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
    signal(number, SIG_DFL); /* The instruction runs again, and faults for good. */
    if (was_sent) {
      raise(number);
    }
    return;
  }
  if (action.sa_flags & SA_RESETHAND) {
    host_actions[number].sa_handler = SIG_DFL;
  }
  sigset_t mask;
  sigorset(&mask, &((ucontext_t *)context)->uc_sigmask, &action.sa_mask);
  if (!(action.sa_flags & SA_NODEFER)) {
    sigaddset(&mask, number);
  }
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  if (action.sa_flags & SA_SIGINFO) {
    action.sa_sigaction(number, info, context);
  } else {
    action.sa_handler(number);
  }
}

static void on_fault(int number, siginfo_t *info, void *context) {
  int saved_errno = errno;
  bool claimed = info->si_code > 0 && jvm_claims && jvm_claims(number, info, context, 0);
  errno = saved_errno;
  if (!claimed) {
    pass_to_host(number, info, context);
  }
}

void faults_share(faults_claim_t claim) {
  jvm_claims = claim;
  for (int i = 0; i < FAULT_COUNT; i++) {
    struct sigaction *hosts = &host_actions[FAULTS[i]];
    sigaction(FAULTS[i], NULL, hosts);
    struct sigaction ours = {.sa_sigaction = on_fault,
                             .sa_flags = SA_SIGINFO | SA_RESTART | (hosts->sa_flags & SA_ONSTACK)};
    sigfillset(&ours.sa_mask);
    sigaction(FAULTS[i], &ours, NULL);
  }
}

void faults_forget_jvm(void) { jvm_claims = NULL; }

bool faults_unblock(sigset_t *mask) {
  sigset_t faults;
  sigset_t before;
  sigemptyset(&faults);
  for (int i = 0; i < FAULT_COUNT; i++) {
    sigaddset(&faults, FAULTS[i]);
  }
  pthread_sigmask(SIG_UNBLOCK, &faults, &before);
  if (mask) {
    *mask = before;
  }
  bool any = false;
  for (int i = 0; i < FAULT_COUNT; i++) {
    any |= sigismember(&before, FAULTS[i]) == 1;
  }
  return any;
}
