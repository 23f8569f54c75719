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
    Width width = width(uri);
    byte[] token = token(uri);
    return MtacTier.open(uri.path(), width, token == null ? new byte[Header.TOKEN_BYTES] : token);
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    Width width = width(uri);
    return new MtacInspector(uri.path(), width, token(uri));
  }

  private static Width width(StoreUri uri) {
    uri.allowOnly("width", "validity", "keys", "when-mismatched");
    OptionalLong width = uri.size("width");
    return new Width(
        width.isEmpty() ? 0 : Header.checkWidth(width.getAsLong()),
        uri.choice("keys", "any", "raw").equals("raw"),
        uri.choice("when-mismatched", "refuse", "reset").equals("reset"));
  }

  private static byte @Nullable [] token(StoreUri uri) {
    String hex = uri.option("validity");
    if (hex != null && !hex.matches("\\p{XDigit}{40}")) {
      throw new IllegalArgumentException("validity=" + hex + " must be 40 hex digits");
    }
    return hex == null ? null : HexFormat.of().parseHex(hex);
  }
}
