// Open, because JUnit and JNA reach into it by reflection.
open module org.libcache.tck {
  requires transitive org.libcache;
  requires transitive org.junit.jupiter.api;
  requires com.sun.jna;
  requires org.assertj.core;
  requires org.junit.platform.launcher;

  exports org.libcache.tck;
}
