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
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** The installed command, and its daemon. */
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
            "WorkingUnreadable":[],"Ignored":[],"Conflicted":[],"Stashes":[],"BranchName":"main",\
            "Commit":"#","Tag":"","Step":0,"Steps":0}
            """
                .replace("#", box.sh("repo", "git rev-parse @").strip())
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
  void withoutAReplyTheClientGivesTheBranchAndItSparesAFileThatIsNoSocket() throws IOException {
    Path mute = box.home.resolve("mute");
    try (var server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      server.bind(UnixDomainSocketAddress.of(mute));
      assertThat(run("summary", "--socket", mute)).isEqualTo(new Result(3, "main ...\n", ""));
      assertThat(run("summary", "/", "--socket", mute)).isEqualTo(new Result(3, "", ""));
      box.sh("repo", "git worktree add -qb $'x\\xc2\\x9by' ../linked");
      assertThat(run("variables", "../linked/d/e", "--socket", mute).out())
          .isEqualTo("HEAD=x?y\nBRANCH=x?y\nPENDING=1\n");
      box.environment.put("GIT_CEILING_DIRECTORIES", box.home + "/repo");
      assertThat(run("summary", "d", "--socket", mute).out()).isEmpty();
    }
    assertThat(run("serve", "--socket", "a").err()).contains("is not a socket");
    assertThat(box.home.resolve("repo/a")).hasContent("aaa");
  }

  @Test
  void variablesComeFromTheRepositoryThatGitWouldUse() throws IOException {
    box.sh("repo", "git tag v1; git switch -q --detach; echo x >a; mv .git ../apart");
    box.environment.putAll(Map.of("GIT_DIR", "../apart", "GIT_WORK_TREE", "."));
    assertThat(run("variables", "--timeout", 30_000).out().lines())
        .contains("HEAD=v1|DETACHED", "BRANCH=", "TAG=v1", "GONE=0", "STAGED=0", "CHANGED=1");
    assertThat(run("summary", "--timeout", 30_000).out()).matches("[0-9a-f]{7}\\|DETACHED \\*1\n");
    assertThat(run("--version").out()).matches("git-status-cache \\d+\\.\\d+\\.\\d+.*\n");
  }
}
