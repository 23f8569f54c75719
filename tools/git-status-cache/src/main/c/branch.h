/* What the client can tell by itself, for when the daemon is late. */
#ifndef GIT_STATUS_CACHE_BRANCH_H
#define GIT_STATUS_CACHE_BRANCH_H

/* Returns the branch or a short hash, safe to print; or NULL outside a repository. Changes
 * directory. */
char *branch_at(const char *path);

#endif
