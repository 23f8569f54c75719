package org.libcache.stumble;

import org.libcache.stumble.internal.Geometry;

/**
 * The sizes of a {@link StumbleCache}, which are fixed when its file is made. The file takes their
 * product on disk, and about 100 bytes more for each item.
 *
 * @param items the most values that it holds, up to 2<sup>30</sup>
 * @param itemSize the largest value, up to 1 GiB. It is rounded up to a multiple of 4,096
 */
public record StumbleCacheOptions(int items, int itemSize) {
  /** Checks both, and rounds the size. */
  public StumbleCacheOptions {
    items = Geometry.checkItems(items);
    itemSize = Geometry.blockBytes(Geometry.checkItemBytes(itemSize));
  }
}
