/**
 * The contract, as tests. Extend {@link org.libcache.tck.JavaSuite} or {@link
 * org.libcache.tck.NativeSuite}; or, for any other binding, {@link org.libcache.tck.ContractSuite}.
 */
@NullMarked
package org.libcache.tck;

import org.jspecify.annotations.NullMarked;
