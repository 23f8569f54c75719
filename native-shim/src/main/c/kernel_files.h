/*
 * Reads the files in /proc and /sys that tell of memory, whatever the host does to its process.
 *
 * A thread of their own does it, whose descriptors are its own too. So the host can neither close
 * them nor find them in its way. Each file is kept open once it has been read, and is read that way
 * when its path leads nowhere, as after a chroot.
 */
#ifndef LIBCACHE_KERNEL_FILES_H
#define LIBCACHE_KERNEL_FILES_H

#include <stddef.h>

/* Gives the number of bytes read, which is 0 if the file cannot be had. */
size_t kernel_files_read(const char *path, char *buffer, size_t capacity);

#endif
