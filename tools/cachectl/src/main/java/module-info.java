/** A command that looks into any store, and changes it. */
module org.libcache.cachectl {
  requires info.picocli;
  requires org.libcache;
  requires org.libcache.restic;

  opens org.libcache.cachectl to
      info.picocli;
}
