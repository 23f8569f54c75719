package org.libcache.restic.internal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.bouncycastle.crypto.generators.SCrypt;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/** A local restic repository, unlocked. It is only ever read. */
final class Repository {
  /** restic chooses up to 60 MiB and about half a second. These allow 256 MiB, and some ten. */
  private static final long MOST_SCRYPT_BLOCKS = 1 << 21;

  private static final long MOST_SCRYPT_WORK = 1 << 25;
  private static final int MOST_SCRYPT_FACTOR = 256;
  private static final int MOST_SMALL_FILE_BYTES = 1 << 16;

  final FileName root;
  final MasterKey key;
  final Id id;

  /** The name of the key file that the password opened. */
  final Id keyName;

  private Repository(FileName root, MasterKey key, Id id, Id keyName) {
    this.root = root;
    this.key = key;
    this.id = id;
    this.keyName = keyName;
  }

  /** Tries the key files that are named in the hints first, since each try is slow. */
  static Repository unlock(FileName root, byte[] password, Set<String> hints) throws IOException {
    byte[] config = root.child("config").readAll(MOST_SMALL_FILE_BYTES);
    List<String> names = new ArrayList<>(root.child("keys").list());
    names.removeIf(name -> !Id.isName(name));
    if (config == null || names.isEmpty()) {
      throw new IOException(
          root + " is not a restic repository: it has no " + (config == null ? "config" : "keys"));
    }
    names.sort(Comparator.comparing((String name) -> !hints.contains(name)));
    List<String> faults = new ArrayList<>();
    for (String name : names) {
      MasterKey key = null;
      try {
        key = openKeyFile(root.child("keys").child(name).readAll(MOST_SMALL_FILE_BYTES), password);
      } catch (IOException | IllegalArgumentException e) {
        faults.add("the key " + name.substring(0, 8) + " cannot be used: " + e.getMessage());
      }
      if (key != null) {
        Compression.prepare();
        return new Repository(root, key, readId(root, key.open(config)), Id.parse(name));
      }
    }
    faults.addFirst(
        (faults.size() < names.size() ? "wrong password for " : "cannot unlock ") + root);
    throw new IOException(String.join("; ", faults));
  }

  private static @Nullable MasterKey openKeyFile(byte @Nullable [] json, byte[] password) {
    if (json == null) {
      return null;
    }
    Json fields = Json.flatten(json);
    if (!fields.text("kdf").equals("scrypt")) {
      throw new IllegalArgumentException("its kdf is not scrypt");
    }
    long r = fields.number("r", 1, MOST_SCRYPT_FACTOR);
    long n = fields.number("N", 2, MOST_SCRYPT_BLOCKS / r);
    long p = fields.number("p", 1, Math.min(MOST_SCRYPT_FACTOR, MOST_SCRYPT_WORK / (n * r)));
    byte[] derived =
        SCrypt.generate(
            password, fields.base64("salt"), (int) n, (int) r, (int) p, MasterKey.BYTES);
    byte[] master = new MasterKey(derived).open(fields.base64("data"));
    return master == null ? null : MasterKey.parse(master);
  }

  private static Id readId(FileName root, byte @Nullable [] config) throws IOException {
    if (config == null) {
      throw new IOException(root.child("config") + " is damaged, or is another repository's");
    }
    try {
      Json fields = Json.flatten(config);
      fields.number("version", 1, 2);
      return Id.parse(fields.text("id"));
    } catch (IllegalArgumentException e) {
      throw new IOException("cannot use " + root.child("config") + ": " + e.getMessage(), e);
    }
  }

  /** Throws if the repository has gone, so that it is not taken for an empty one. */
  List<Id> list(Kind kind) throws IOException {
    List<String> names = root.child(kind.directory).list();
    checkPresent();
    return names.stream().filter(Id::isName).sorted().map(Id::parse).toList();
  }

  boolean has(Kind kind, Id name) throws IOException {
    return size(kind, name) >= 0 || !checkPresent();
  }

  /** Returns -1 if there is no such file. */
  long size(Kind kind, Id name) throws IOException {
    FileName.Status status = file(kind, name).status();
    return status == null ? -1 : status.size();
  }

  /** Returns a file's bytes, or null if there is no such file. */
  byte @Nullable [] read(Kind kind, Id name) throws IOException {
    byte[] sealed = file(kind, name).readAll(Compression.MOST_BYTES);
    if (sealed != null && !Id.of(sealed).equals(name)) {
      throw new IOException(file(kind, name) + " is damaged: it does not match its name");
    }
    return sealed;
  }

  /** Returns the JSON in the bytes of a file. */
  byte[] decode(Kind kind, Id name, byte[] sealed) throws IOException {
    try {
      return Compression.expandFile(open(sealed));
    } catch (IllegalArgumentException e) {
      throw new IOException("cannot read " + file(kind, name) + ": " + e.getMessage(), e);
    }
  }

  byte[] readBlob(Id blob, PackIndex.Place place) throws IOException {
    String packName = place.pack().toString();
    FileName pack = root.child("data").child(packName.substring(0, 2)).child(packName);
    try (OpenFile file = pack.openToRead()) {
      if (file == null || place.offset() + place.length() > file.status().size()) {
        throw new IllegalArgumentException(
            "the pack is " + (file == null ? "missing" : "cut short"));
      }
      byte[] plain = open(file.read(place.offset(), place.length()));
      plain =
          place.expandedLength() == 0 ? plain : Compression.expand(plain, place.expandedLength());
      if (!Id.of(plain).equals(blob)) {
        throw new IllegalArgumentException("it does not match its id");
      }
      return plain;
    } catch (IllegalArgumentException e) {
      throw new IOException(
          "cannot read blob " + blob + " from " + pack + ": " + e.getMessage(), e);
    }
  }

  private byte[] open(byte[] sealed) {
    byte[] plain = key.open(sealed);
    if (plain == null) {
      throw new IllegalArgumentException("it fails its MAC");
    }
    return plain;
  }

  private boolean checkPresent() throws IOException {
    if (root.child("config").status() == null) {
      throw new IOException("the repository " + root + " has gone");
    }
    return true;
  }

  private FileName file(Kind kind, Id name) {
    return root.child(kind.directory).child(name.toString());
  }
}
