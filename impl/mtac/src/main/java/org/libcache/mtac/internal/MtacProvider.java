package org.libcache.mtac.internal;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.util.HexFormat;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.libcache.files.NativeAccess;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code mtac:FILE}. */
public final class MtacProvider implements StoreProvider {
  static {
    NativeAccess.lend(MethodHandles.lookup());
  }

  /** For {@link java.util.ServiceLoader}. */
  public MtacProvider() {}

  @Override
  public String scheme() {
    return "mtac";
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    boolean raw = isRaw(uri);
    byte[] token = token(uri);
    return MtacTier.open(
        uri.path(), width(uri), token == null ? new byte[Header.TOKEN_BYTES] : token, raw);
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    boolean raw = isRaw(uri);
    return new MtacInspector(uri.path(), width(uri), token(uri), raw);
  }

  private static boolean isRaw(StoreUri uri) {
    uri.allowOnly("width", "validity", "keys");
    return uri.choice("keys", "any", "raw").equals("raw");
  }

  private static int width(StoreUri uri) {
    OptionalLong width = uri.size("width");
    return width.isEmpty() ? 0 : Header.checkWidth(width.getAsLong());
  }

  private static byte @Nullable [] token(StoreUri uri) {
    String hex = uri.option("validity");
    if (hex != null && !hex.matches("\\p{XDigit}{40}")) {
      throw new IllegalArgumentException("validity=" + hex + " must be 40 hex digits");
    }
    return hex == null ? null : HexFormat.of().parseHex(hex);
  }
}
