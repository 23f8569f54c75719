/*
 * Shares SIGSEGV, SIGBUS, SIGFPE and SIGILL between the host and the JVM, which may fault on
 * purpose. Left to itself the JVM would answer a crash in the host's code with a report of its own.
 */
#ifndef LIBCACHE_FAULTS_H
#define LIBCACHE_FAULTS_H

#include <signal.h>
#include <stdbool.h>

/* HotSpot's JVM_handle_linux_signal, which says whether the fault was its own. */
typedef int (*faults_claim_t)(int signal, siginfo_t *info, void *context, int abort_if_not);

/* Offers each fault to the JVM, and then does what the host had arranged. */
void faults_share(faults_claim_t claim);

/* For a forked child, which has no JVM to offer them to. */
void faults_forget_jvm(void);

/* Unblocks them on this thread, and says whether any was blocked. May give the mask as it was. */
bool faults_unblock(sigset_t *mask);

#endif
