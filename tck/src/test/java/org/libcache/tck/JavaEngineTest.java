package org.libcache.tck;

/** The contract, on libcache-core. */
class JavaEngineTest extends JavaSuite {}
