package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** The installed command, its daemon, and the prompts. */
@Timeout(120)
class CommandIT {
  private static final Path PROGRAM = Tree.BUILT.prefix().resolve("bin/git-status-cache");

  private Sandbox box;
  private Path socket;

  @BeforeEach
  void makeHome(@TempDir Path directory) throws IOException {
    box = new Sandbox(directory);
    box.environment.put("XDG_RUNTIME_DIR", "" + box.home);
    socket = box.home.resolve("git-status-cache.sock");
  }

  @AfterEach
  void endDaemon() {
    run("shutdown");
  }

  private Result run(Object... arguments) {
    Command command =
        Command.program(Stream.concat(Stream.of(PROGRAM), Stream.of(arguments)).toArray());
    box.environment.forEach(command::with);
    return command.in(box.home.resolve("repo")).run();
  }

  private SocketChannel connect(String sent) throws IOException {
    SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket));
    channel.write(ByteBuffer.wrap(sent.getBytes(UTF_8)));
    return channel;
  }

  @Test
  void theClientStartsADaemonInPlaceOfAStaleSocket() throws IOException {
    ServerSocketChannel.open(StandardProtocolFamily.UNIX)
        .bind(UnixDomainSocketAddress.of(socket))
        .close();
    box.sh("repo", "git mv a z; echo x >b; touch n");
    assertThat(run("status", "d").out())
        .isEqualTo(
            """
            {"Version":1,"Path":"@/d","RepoPath":"@/.git/","WorkingDir":"@/","State":"","Branch":"main",\
            "Upstream":"","UpstreamGone":false,"AheadBy":0,"BehindBy":0,"IndexAdded":[],"IndexModified":[],\
            "IndexDeleted":[],"IndexTypeChange":[],"IndexRenamed":[{"Old":"a","New":"z"}],"WorkingAdded":["n"],\
            "WorkingModified":["b"],"WorkingDeleted":[],"WorkingTypeChange":[],"WorkingRenamed":[],\
            "WorkingUnreadable":[],"Ignored":[],"Conflicted":[],"Stashes":[]}
            """
                .replace("@", box.home + "/repo"));
    assertThat(run("summary", "--timeout", 30_000)).isEqualTo(new Result(0, "main +1 *1 ?1\n", ""));
    assertThat(run("summary", "/", "--timeout", 30_000)).isEqualTo(new Result(1, "", ""));
    assertThat(run("stats").out())
        .contains("\"TotalGetStatusRequests\":3,", "\"CacheHits\":1,\"CacheMisses\":1,");
    assertThat(box.sh("", "stat -c %a *.sock")).isEqualTo("600\n");
    assertThat(run("serve").err())
        .isEqualTo("git-status-cache: another daemon is already running on " + socket + "\n");
    assertThat(run("shutdown").out()).isEqualTo("{\"Version\":1,\"Result\":\"Shutting down.\"}\n");
    assertThat(socket).doesNotExist();
    assertThat(run("stats").err()).contains("no daemon is running");
  }

  @Test
  void errorsComeInOrderWhileOtherClientsDawdle() throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder("" + PROGRAM, "serve", "--socket", "" + socket.getFileName());
    Process daemon = builder.directory(box.home.toFile()).start();
    Sandbox.await("the socket", () -> run("stats").status() == 0);
    assertThat(run("stats").out())
        .contains("FullCacheInvalidations")
        .doesNotContainPattern("Requests.*[1-9]");
    box.sh("", "cp -a repo broken; echo junk >broken/.git/index");
    String status = "{\"Version\":1,\"Action\":\"getSTATUS\"";
    List<SocketChannel> dawdlers = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      dawdlers.add(connect(i == 0 ? (status + "}").repeat(3000) : status));
      connect(status + ",\"Path\":\"/\"}").close();
    }
    String requests =
        "x\n{}{\"Version\":2}{\"Version\":1}{\"Version\":1,\"Action\":\"x\"}%s}%1$s,\"Path\":\"/\"}%1$s,\"Path\":\"%s/broken\"}";
    try (SocketChannel channel = connect(requests.formatted(status, box.home))) {
      assertThat(new BufferedReader(Channels.newReader(channel, UTF_8)).lines().limit(8))
          .map(line -> line.replaceFirst("\\{\"Version\":1,\"Error\":\"(.*)\"}", "$1"))
          .containsExactly(
              "Request must be valid JSON.",
              "'Version' must be specified.",
              "Requested 'Version' unknown.",
              "'Action' must be specified.",
              "'Action' unrecognized.",
              "'Path' must be specified.",
              "Requested 'Path' is not part of a git repository.",
              "Failed to retrieve status of git repository at provided 'Path'.");
    }
    Files.delete(socket);
    assertThat(daemon.waitFor()).as("a daemon without its socket ends").isZero();
    for (SocketChannel dawdler : dawdlers) {
      dawdler.close();
    }
  }

  @Test
  void theClientGivesUpQuietlyAndSparesAFileThatIsNoSocket() throws IOException {
    Path mute = box.home.resolve("mute");
    try (var server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      server.bind(UnixDomainSocketAddress.of(mute));
      assertThat(run("summary", "--socket", mute)).isEqualTo(new Result(3, "", ""));
    }
    assertThat(run("serve", "--socket", "a").err()).contains("is not a socket");
    assertThat(box.home.resolve("repo/a")).hasContent("aaa");
  }

  /**
   * The script gives the shell a terminal. git allows a control character of two bytes in a name.
   */
  @ParameterizedTest
  @CsvSource({
    "bash, .bashrc, bash -i",
    "zsh, .zshrc, zsh -d -o promptsubst -i",
    "fish, .config/fish/config.fish, fish -i"
  })
  void aPromptShowsAnyBranchAsText(String shell, String file, String command) throws IOException {
    Path snippet = Tree.BUILT.prefix().resolve("share/git-status-cache/prompt." + shell);
    box.sh(
        "",
        "mkdir -p .config/fish .local/share/fish/generated_completions; echo 'source %s' >>%s"
            .formatted(snippet, file));
    box.sh(
        "repo", "git checkout -qb $'$(id)`id`%n%s!\"\\xc2\\x9b31m\\xf0\\x9f\\x94\\x91'; touch n");
    run("status");
    String screen =
        box.sh(
            "repo",
            "echo exit | LC_ALL=C.UTF-8 COLUMNS=500 TERM=xterm script -qec 'stty cols 500; "
                + command
                + "' /dev/null");
    assertThat(screen)
        .containsPattern(Pattern.quote("($(id)`id`%n%s!\"?31m\ud83d\udd11 ?1)"))
        .doesNotContain("uid=");
  }
}
