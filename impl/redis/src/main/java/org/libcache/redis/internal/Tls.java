package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;
import org.libcache.files.TextFile;

/** Sets up TLS from files in PEM form, as redis-cli takes them. */
final class Tls {
  private static final Pattern KEY =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([\\sA-Za-z0-9+/=]*)-----END PRIVATE KEY-----");
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----([\\sA-Za-z0-9+/=]*)-----END CERTIFICATE-----");

  /** Before TLS 1.3, a missing certificate is only a handshake_failure. */
  private static final Pattern CLIENT_REFUSED =
      Pattern.compile(
          "fatal alert: (?:\\w*certificate|unknown_ca|decrypt_error|handshake_failure)");

  private Tls() {}

  /** With no authorities, trusts the JDK's. */
  static SSLContext context(
      @Nullable Path authorities, @Nullable Path certificate, @Nullable Path key)
      throws IOException {
    Settings.check((certificate == null) == (key == null), "cert-file and key-file go together");
    try {
      if (authorities == null && key == null) {
        return SSLContext.getDefault();
      }
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          certificate == null || key == null ? null : identity(certificate, key),
          authorities == null ? null : trust(authorities),
          null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot set up TLS: " + e.getMessage(), e);
    }
  }

  /** Shakes hands, and checks that the server's certificate is for the host. */
  static Socket over(Socket plain, SSLContext context, String host, int port) throws IOException {
    SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket(plain, host, port, true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    return socket;
  }

  /** Adds the likely remedy to an alert that the server sends about a client's certificate. */
  static String explain(SSLException failure) {
    String text = String.valueOf(failure.getMessage());
    return "TLS failed: "
        + text
        + (CLIENT_REFUSED.matcher(text).find()
            ? "; it may want a client certificate that it trusts, as cert-file, and that one's key, as key-file"
            : "");
  }

  private static TrustManager[] trust(Path file) throws GeneralSecurityException, IOException {
    KeyStore store = emptyStore();
    for (Certificate authority : certificates(file)) {
      store.setCertificateEntry("authority " + store.size(), authority);
    }
    var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    return factory.getTrustManagers();
  }

  private static KeyManager[] identity(Path certificate, Path key)
      throws GeneralSecurityException, IOException {
    Certificate[] chain = certificates(certificate);
    KeyStore store = emptyStore();
    store.setKeyEntry(
        "client", key(key, chain[0].getPublicKey().getAlgorithm()), new char[0], chain);
    var factory = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(store, new char[0]);
    return factory.getKeyManagers();
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static Certificate[] certificates(Path file) throws IOException {
    List<Certificate> found = new ArrayList<>();
    try {
      for (byte[] block : blocks(file, "certificate", CERTIFICATE)) {
        var in = new ByteArrayInputStream(block);
        found.add(CertificateFactory.getInstance("X.509").generateCertificate(in));
      }
    } catch (CertificateException | IllegalArgumentException e) {
      throw new IOException("a certificate in " + file + " is damaged", e);
    }
    if (found.isEmpty()) {
      throw new IOException(file + " has no certificate in PEM form");
    }
    return found.toArray(new Certificate[0]);
  }

  private static PrivateKey key(Path file, String algorithm) throws IOException {
    try {
      List<byte[]> found = blocks(file, "key", KEY);
      if (found.isEmpty()) {
        throw new IOException(
            file + " has no plain key in PKCS #8; `openssl pkcs8 -topk8 -nocrypt` converts one");
      }
      return KeyFactory.getInstance(algorithm)
          .generatePrivate(new PKCS8EncodedKeySpec(found.getFirst()));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException("the key in " + file + " is damaged, or is not the certificate's", e);
    }
  }

  private static List<byte[]> blocks(Path file, String role, Pattern block) throws IOException {
    return block
        .matcher(new String(TextFile.read(file, role), ISO_8859_1))
        .results()
        .map(found -> Base64.getMimeDecoder().decode(found.group(1)))
        .toList();
  }
}
