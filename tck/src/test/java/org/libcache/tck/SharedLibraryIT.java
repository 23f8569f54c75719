package org.libcache.tck;

/**
 * The contract, on libcache.so. The build runs this with the fast path on, and again with it off.
 */
class SharedLibraryIT extends NativeSuite {}
