package org.libcache.tck;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.MemoryPressure;
import org.libcache.Out;

/** The mirror of C in {@link Cache}. Each number stands for one object, and 0 for null. */
@SuppressWarnings("NullAway") // Its job includes passing null where none is allowed.
final class JavaAdapter implements Adapter {
  private record Token(long number) {}

  private final Map<Long, Token> tokens = new ConcurrentHashMap<>();

  private @Nullable Token token(long number) {
    return number == 0 ? null : tokens.computeIfAbsent(number, Token::new);
  }

  private static long number(@Nullable Token token) {
    return token == null ? 0 : token.number();
  }

  @Override
  public int create(
      @Nullable String name, @Nullable Callbacks callbacks, @Nullable Out<Subject> out) {
    Out<Cache<Token, Token>> cache = out == null ? null : new Out<>();
    int code = Cache.create(name, callbacks == null ? null : attributes(callbacks), cache);
    if (code == 0) {
      out.set(new JavaSubject(cache.get()));
    }
    return code;
  }

  @Override
  public void simulatePressure(long level) {
    Cache.simulateMemoryPressure(level == 4 ? MemoryPressure.CRITICAL : MemoryPressure.WARNING);
  }

  private CacheAttributes<Token, Token> attributes(Callbacks callbacks) {
    var builder = CacheAttributes.<Token, Token>builder();
    var hash = callbacks.hash;
    var equal = callbacks.equal;
    var retainKey = callbacks.retainKey;
    var releaseKey = callbacks.releaseKey;
    var retainValue = callbacks.retainValue;
    var releaseValue = callbacks.releaseValue;
    var makePurgeable = callbacks.makePurgeable;
    var makeNonpurgeable = callbacks.makeNonpurgeable;
    if (hash != null) {
      builder.keyHash(key -> hash.applyAsLong(number(key)));
    }
    if (equal != null) {
      builder.keyEquality((first, second) -> equal.test(number(first), number(second)));
    }
    if (retainKey != null) {
      builder.keyRetain(key -> token(retainKey.applyAsLong(number(key))));
    }
    if (releaseKey != null) {
      builder.keyRelease(key -> releaseKey.accept(number(key)));
    }
    if (retainValue != null) {
      builder.valueRetain(value -> retainValue.accept(number(value)));
    }
    if (releaseValue != null) {
      builder.valueRelease(value -> releaseValue.accept(number(value)));
    }
    if (makePurgeable != null) {
      builder.makePurgeable(value -> makePurgeable.accept(number(value)));
    }
    if (makeNonpurgeable != null) {
      builder.makeNonpurgeable(value -> makeNonpurgeable.test(number(value)));
    }
    return builder.build();
  }

  private final class JavaSubject implements Subject {
    private final Cache<Token, Token> cache;

    JavaSubject(Cache<Token, Token> cache) {
      this.cache = cache;
    }

    @Override
    public int set(long key, long value, long cost) {
      return cache.setAndRetain(token(key), token(value), cost);
    }

    @Override
    public int get(long key, long @Nullable [] valueOut) {
      if (valueOut == null) {
        return cache.getAndRetain(token(key), null);
      }
      Out<Token> out = new Out<>();
      out.set(token(valueOut[0]));
      int code = cache.getAndRetain(token(key), out);
      valueOut[0] = number(out.get());
      return code;
    }

    @Override
    public int release(long value) {
      return cache.releaseValue(token(value));
    }

    @Override
    public int remove(long key) {
      return cache.remove(token(key));
    }

    @Override
    public int removeAll() {
      return cache.removeAll();
    }

    @Override
    public int destroy() {
      return cache.destroy();
    }

    @Override
    public void setCostLimit(long limit) {
      cache.setCostLimit(limit);
    }

    @Override
    public void setCountLimit(int limit) {
      cache.setCountLimit(limit);
    }

    @Override
    public void setMinimumCount(int count) {
      cache.setMinimumCount(count);
    }
  }
}
