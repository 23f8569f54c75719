/* One timer covers every call that can block, even those on a dead network's file system. */
#ifndef GIT_STATUS_CACHE_TIMER_H
#define GIT_STATUS_CACHE_TIMER_H

#include <stdbool.h>

/* After this time blocking calls fail with EINTR, and a little later the process exits. 0 cancels.
 */
void timer_start(long milliseconds);

bool timer_has_run_out(void);

/* Lets calls block again, for a short while before the process exits. */
void timer_grant_last_words(void);

#endif
