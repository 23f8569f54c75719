/**
 * The lowest layer: numbered slots, their state words, and the indexes by key and by value. It is
 * the same code for Java and C, over two kinds of {@link org.libcache.core.table.Storage}. It uses
 * no other layer. Read {@link org.libcache.core.table.States} first.
 */
@NullMarked
package org.libcache.core.table;

import org.jspecify.annotations.NullMarked;
