package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.crypto.macs.Poly1305;
import org.bouncycastle.crypto.params.KeyParameter;
import org.jspecify.annotations.Nullable;

/** restic's encryption: a nonce, AES-256 in counter mode, and Poly1305-AES of the ciphertext. */
public final class MasterKey {
  /** What sealing adds. */
  static final int OVERHEAD = 32;

  /** The keys {@code encrypt}, {@code k} and {@code r} together. */
  static final int BYTES = 64;

  private static final int BLOCK = 16;

  /** The JVM uses the processor's AES only in a method that is called often. */
  private static final int CHUNK = 4096;

  private static final SecureRandom RANDOM = new SecureRandom();

  private final SecretKeySpec encrypt;
  private final SecretKeySpec k;
  private final byte[] r;
  private final SecretKeySpec naming;

  MasterKey(byte[] all) {
    encrypt = new SecretKeySpec(all, 0, 32, "AES");
    k = new SecretKeySpec(all, 32, BLOCK, "AES");
    r = Arrays.copyOfRange(all, 48, BYTES);
    byte[] purpose = "libcache names".getBytes(US_ASCII);
    naming = new SecretKeySpec(hmac(encrypt, purpose), "HmacSHA256");
    seal(purpose); // A C host is ready now for what the first cipher does to its signals.
  }

  /** Returns a new key, as JSON. */
  public static String generate() {
    return "{\"mac\":{\"k\":\"%s\",\"r\":\"%s\"},\"encrypt\":\"%s\"}"
        .formatted(randomText(BLOCK), randomText(BLOCK), randomText(32));
  }

  static MasterKey parse(byte[] json) {
    Json fields = Json.flatten(json);
    ByteBuffer all = ByteBuffer.allocate(BYTES);
    all.put(part(fields, "encrypt", 32))
        .put(part(fields, "k", BLOCK))
        .put(part(fields, "r", BLOCK));
    return new MasterKey(all.array());
  }

  private static byte[] part(Json fields, String name, int size) {
    byte[] part = fields.base64(name);
    if (part.length != size) {
      throw new IllegalArgumentException(name + " has " + part.length + " bytes, not " + size);
    }
    return part;
  }

  byte[] seal(byte[] plain) {
    byte[] sealed = Arrays.copyOf(random(BLOCK), plain.length + OVERHEAD);
    crypt(sealed, plain, 0, sealed, BLOCK, plain.length);
    System.arraycopy(mac(sealed), 0, sealed, sealed.length - BLOCK, BLOCK);
    return sealed;
  }

  /** Returns null unless the bytes were sealed with this key, and are unchanged. */
  byte @Nullable [] open(byte[] sealed) {
    int end = sealed.length;
    if (end < OVERHEAD
        || !MessageDigest.isEqual(mac(sealed), Arrays.copyOfRange(sealed, end - BLOCK, end))) {
      return null;
    }
    byte[] plain = new byte[end - OVERHEAD];
    crypt(sealed, sealed, BLOCK, plain, 0, plain.length);
    return plain;
  }

  /** Returns 32 bytes that stand for others, and tell nothing of them without the key. */
  byte[] name(byte[] secret) {
    return hmac(naming, secret);
  }

  /** Tells this key from others. */
  Id fingerprint() {
    return Id.of(name(mac(new byte[BLOCK + OVERHEAD])));
  }

  private void crypt(byte[] nonce, byte[] in, int inAt, byte[] out, int outAt, int length) {
    try {
      Cipher cipher = Cipher.getInstance("AES/CTR/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, encrypt, new IvParameterSpec(nonce, 0, BLOCK));
      int done = 0;
      while (length - done > CHUNK) {
        done += cipher.update(in, inAt + done, CHUNK, out, outAt + done);
      }
      cipher.doFinal(in, inAt + done, length - done, out, outAt + done);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  @SuppressWarnings("InsecureCryptoUsage") // Poly1305-AES enciphers one block, the nonce.
  private byte[] mac(byte[] sealed) {
    byte[] oneTimeKey = Arrays.copyOf(r, 2 * BLOCK);
    try {
      Cipher cipher = Cipher.getInstance("AES/ECB/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, k);
      cipher.doFinal(sealed, 0, BLOCK, oneTimeKey, BLOCK);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
    Poly1305 poly1305 = new Poly1305(); // It clamps r.
    poly1305.init(new KeyParameter(oneTimeKey));
    poly1305.update(sealed, BLOCK, sealed.length - OVERHEAD);
    byte[] mac = new byte[BLOCK];
    poly1305.doFinal(mac, 0);
    return mac;
  }

  private static byte[] hmac(SecretKeySpec key, byte[] message) {
    try {
      Mac hmac = Mac.getInstance("HmacSHA256");
      hmac.init(key);
      return hmac.doFinal(message);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private static byte[] random(int size) {
    byte[] bytes = new byte[size];
    RANDOM.nextBytes(bytes);
    return bytes;
  }

  private static String randomText(int size) {
    return Base64.getEncoder().encodeToString(random(size));
  }
}
