/** The benchmarks that are written in Java. Each prints a table for the docs. */
@NullMarked
package org.libcache.benchmarks;

import org.jspecify.annotations.NullMarked;
