#include "races.h"

__attribute__((weak)) void AnnotateIgnoreReadsBegin(const char *file, int line);
__attribute__((weak)) void AnnotateIgnoreReadsEnd(const char *file, int line);
__attribute__((weak)) void AnnotateIgnoreSyncBegin(const char *file, int line);
__attribute__((weak)) void AnnotateIgnoreSyncEnd(const char *file, int line);

/* The first pair covers writes too. The second keeps the JVM's locks from masking a real race. */
bool races_set_hidden(bool hidden) {
  static __thread bool is_hidden __attribute__((tls_model("initial-exec")));
  bool was_hidden = is_hidden;
  is_hidden = hidden;
  if (hidden && !was_hidden) {
    AnnotateIgnoreReadsBegin(__FILE__, __LINE__);
    AnnotateIgnoreSyncBegin(__FILE__, __LINE__);
  } else if (was_hidden && !hidden) {
    AnnotateIgnoreSyncEnd(__FILE__, __LINE__);
    AnnotateIgnoreReadsEnd(__FILE__, __LINE__);
  }
  return was_hidden;
}
