/** A program for the tests of deployment. */
module org.libcache.deployment {
  requires org.libcache;
}
