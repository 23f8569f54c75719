/* Changes which function a loaded library calls by some name, for that library alone. */
#ifndef LIBCACHE_IMPORTS_H
#define LIBCACHE_IMPORTS_H

/* Covers the libraries that are loaded from under a directory. No thread may be in one of them. */
void imports_replace(const char *directory, const char *name, void *function);

#endif
