package org.libcache.cachectl;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command. */
@Command(
    name = "cachectl",
    description = "Looks into a libcache store, and changes it.",
    versionProvider = Version.class,
    footer = {
      "",
      "A URI names a store, and a KEY is that store's own:",
      "  'dir:PATH?max-size=2G'                  text, with \\xNN for any byte",
      "  'mtac:FILE?width=4'                     40 hex digits",
      "  'stumble:FILE?items=1000&item-size=4K'  a number of 64 bits",
      "  'restic:DIR?key-file=FILE'              a blob's SHA-256 in hex",
      "  'restic:?repo=DIR&password-file=FILE'   that, snapshots/ID or index/ID",
      "  'redis://HOST:PORT/DB?prefix=NAME'      text, with \\xNN for any byte",
      "",
      "Exit status: 0; 1 for a miss, or if damage is found; 2 for an error."
    })
@SuppressWarnings("UnusedVariable") // picocli sets and reads the options for help and the version.
final class Cachectl {
  private static final int NO = 1;
  private static final int ERROR = 2;

  /** Unlike {@code System.out}, this reports a full disk. */
  private final OutputStream out =
      new BufferedOutputStream(new FileOutputStream(FileDescriptor.out));

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Shows this help.")
  private boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Prints the version.")
  private boolean version;

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Cachectl())
            .setExpandAtFiles(false)
            .setParameterExceptionHandler(
                (e, _) -> fail(withoutLogins(e.getMessage()) + "; see cachectl --help"))
            .setExecutionExceptionHandler((e, line, parsed) -> fail(e))
            .execute(args));
  }

  @Command(description = "Writes a key's record to stdout.")
  int get(@Parameters(paramLabel = "URI") String uri, @Parameters(paramLabel = "KEY") String key)
      throws IOException {
    try (Inspector store = open(uri)) {
      byte[] record = store.get(key);
      if (record == null) {
        return NO;
      }
      out.write(record);
      return finish(0);
    }
  }

  @Command(description = "Sets a key's record to the bytes of a file, or of stdin.")
  int put(
      @Parameters(paramLabel = "URI") String uri,
      @Parameters(paramLabel = "KEY") String key,
      @Parameters(paramLabel = "FILE", arity = "0..1") @Nullable String file)
      throws IOException {
    try (Inspector store = open(uri);
        InputStream in = file == null || file.equals("-") ? System.in : new FileInputStream(file)) {
      store.put(key, in.readAllBytes());
      return 0;
    }
  }

  @Command(description = "Removes a key's record.")
  int remove(@Parameters(paramLabel = "URI") String uri, @Parameters(paramLabel = "KEY") String key)
      throws IOException {
    try (Inspector store = open(uri)) {
      return store.remove(key) ? 0 : NO;
    }
  }

  @Command(description = "Prints every key.")
  int list(@Parameters(paramLabel = "URI") String uri) throws IOException {
    try (Inspector store = open(uri)) {
      store.list(this::print);
      return finish(0);
    }
  }

  @Command(description = "Prints the store's format, settings and size.")
  int info(
      @Parameters(paramLabel = "URI") String uri,
      @Option(names = "--json", description = "Prints one JSON object.") boolean json)
      throws IOException {
    try (Inspector store = open(uri)) {
      Map<String, Object> info = store.info();
      if (json) {
        StringJoiner object = new StringJoiner(", ", "{", "}");
        info.forEach((name, value) -> object.add(json(name) + ": " + json(value)));
        print(object.toString());
      } else {
        info.forEach((name, value) -> print(name + ": " + value));
      }
      return finish(0);
    }
  }

  @Command(description = "Checks the whole store, and prints each fault.")
  int verify(@Parameters(paramLabel = "URI") String uri) throws IOException {
    boolean[] damaged = {false};
    try (Inspector store = open(uri);
        Progress progress = new Progress("verifying")) {
      store.verify(
          fault -> {
            damaged[0] = true;
            print(fault);
          },
          progress);
    }
    return finish(damaged[0] ? NO : 0);
  }

  @Command(description = "Removes every record.")
  int clear(@Parameters(paramLabel = "URI") String uri) throws IOException {
    try (Inspector store = open(uri)) {
      store.clear();
      return 0;
    }
  }

  @Command(
      description = "Fetches a restic repository's snapshots, index and trees.",
      footer = {
        "",
        "The URI is 'restic:DIR?repo=DIR&password-file=FILE&max-size=SIZE', or just",
        "restic: where RESTIC_REPOSITORY and RESTIC_PASSWORD_FILE are set.",
        "If they do not all fit, it fails, and names a max-size that would do."
      })
  int warm(@Parameters(paramLabel = "URI") String uri) throws IOException {
    try (Progress progress = new Progress("warming");
        Inspector store = open(uri)) {
      store.warm(progress);
      return 0;
    }
  }

  @Command(description = "Prints a new key for restic:DIR?key-file=FILE.")
  int keygen() throws IOException {
    print(ResticCache.newKey());
    return finish(0);
  }

  @Command(description = "Prints the completion script for bash and zsh.")
  int completion() throws IOException {
    print(AutoComplete.bash("cachectl", new CommandLine(this)));
    return finish(0);
  }

  @Command(description = "Shows this help, or one command's.")
  int help(@Parameters(paramLabel = "COMMAND", arity = "0..1") @Nullable String name)
      throws IOException {
    CommandLine all = new CommandLine(this);
    CommandLine command = name == null ? all : all.getSubcommands().get(name);
    if (command == null) {
      return fail("there is no command " + withoutLogins(name) + "; see cachectl --help");
    }
    print(command.getUsageMessage().stripTrailing());
    return finish(0);
  }

  /** picocli quotes the arguments that it has no use for. */
  private static String withoutLogins(@Nullable String message) {
    return String.valueOf(message).replaceAll("(?s)://.*@", "://");
  }

  private static Inspector open(String text) throws IOException {
    StoreUri uri = StoreUri.parse(text);
    return StoreProvider.of(uri).inspect(uri);
  }

  private void print(String line) {
    try {
      out.write((line + "\n").getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private int finish(int status) throws IOException {
    out.flush();
    return status;
  }

  private static String json(Object value) {
    if (value instanceof Number) {
      return value.toString();
    }
    StringBuilder text = new StringBuilder("\"");
    for (int i = 0; i < value.toString().length(); i++) {
      char c = value.toString().charAt(i);
      text.append(c < ' ' || c == '"' || c == '\\' ? "\\u%04x".formatted((int) c) : c);
    }
    return text.append('"').toString();
  }

  private static int fail(Throwable failure) {
    Throwable cause =
        failure instanceof UncheckedIOException e ? requireNonNull(e.getCause()) : failure;
    if (cause instanceof IOException && "Broken pipe".equals(cause.getMessage())) {
      return ERROR; // The reader has had enough, as head does.
    }
    boolean isExpected =
        cause instanceof IOException
            || cause instanceof IllegalArgumentException
            || cause instanceof CacheException;
    return fail(isExpected ? String.valueOf(cause.getMessage()) : String.valueOf(cause));
  }

  private static int fail(String message) {
    System.err.println("cachectl: " + message.replace('\n', ' '));
    return ERROR;
  }
}
