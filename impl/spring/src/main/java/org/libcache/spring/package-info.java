/**
 * Caches for Spring's {@code @Cacheable}. Spring Boot sets them up by itself; without it, start at
 * {@link org.libcache.spring.SpringCaches}.
 */
@NullMarked
package org.libcache.spring;

import org.jspecify.annotations.NullMarked;
