package org.libcache.examples;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Errno;
import org.libcache.Out;

/**
 * Callbacks, and the calls that mirror C. Pages are cached in direct buffers, which go back to a
 * pool when the cache releases them. Keys are text in any case, and callers reuse theirs.
 */
final class PooledBuffers {
  private static final int PAGE_BYTES = 4096;

  private PooledBuffers() {}

  /** Requests some pages, and tells what the callbacks saw. */
  public static void main(String[] args) {
    Deque<ByteBuffer> pool = new ArrayDeque<>();
    CacheAttributes<CharSequence, ByteBuffer> attributes =
        CacheAttributes.<CharSequence, ByteBuffer>builder()
            .costLimit(2 * PAGE_BYTES)
            .keyHash(key -> key.chars().map(Character::toLowerCase).reduce(0, (h, c) -> 31 * h + c))
            .keyEquality((first, second) -> first.toString().equalsIgnoreCase(second.toString()))
            .keyRetain(CharSequence::toString)
            .keyRelease(key -> System.out.println("  dropped " + key))
            .valueRelease(pool::push)
            .build();
    Cache<CharSequence, ByteBuffer> cache = Cache.create("org.libcache.examples.pages", attributes);

    StringBuilder key = new StringBuilder();
    Out<ByteBuffer> found = new Out<>();
    int allocated = 0;
    for (String name : new String[] {"index", "INDEX", "about", "Index", "news", "shop"}) {
      key.replace(0, key.length(), name);
      int code = cache.getAndRetain(key, found);
      System.out.println((code == 0 ? "hit " : "miss ") + name);
      ByteBuffer page = found.get();
      if (code == Errno.ENOENT) {
        allocated += pool.isEmpty() ? 1 : 0;
        page = pool.isEmpty() ? ByteBuffer.allocateDirect(PAGE_BYTES) : pool.pop();
        code = cache.setAndRetain(key, page, PAGE_BYTES);
      }
      if (code != 0) {
        throw new IllegalStateException("the cache gave errno " + code);
      }
      // Until this release, the page cannot go back to the pool.
      cache.releaseValue(page);
    }
    cache.close();
    System.out.println(allocated + " buffers allocated, " + pool.size() + " back in the pool");
  }
}
