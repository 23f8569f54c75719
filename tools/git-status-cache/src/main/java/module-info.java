/** The daemon of git-status-cache. */
module org.libcache.gitstatus {
  requires com.fasterxml.jackson.core;
  requires org.libcache;
  requires org.libcache.files;
}
