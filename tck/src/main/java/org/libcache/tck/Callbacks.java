package org.libcache.tck;

import java.util.function.BiPredicate;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/** The eight callbacks, as an {@link Adapter} is given them. Null ones are left unset. */
public final class Callbacks {
  public @Nullable LongUnaryOperator hash;
  public @Nullable BiPredicate<Long, Long> equal;
  public @Nullable LongUnaryOperator retainKey;
  public @Nullable LongConsumer releaseKey;
  public @Nullable LongConsumer retainValue;
  public @Nullable LongConsumer releaseValue;
  public @Nullable LongConsumer makePurgeable;
  public @Nullable LongPredicate makeNonpurgeable;

  Callbacks() {}
}
