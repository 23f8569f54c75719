package org.libcache.gitstatus.protocol;

import java.io.IOException;
import java.util.Locale;
import java.util.function.Consumer;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.status.Query;
import org.libcache.gitstatus.status.Repositories;
import org.libcache.gitstatus.status.Statistics;
import org.libcache.gitstatus.status.Status;

/** Version 1: from a request to its reply. */
public final class Protocol {
  private final Repositories repositories;
  private final Statistics statistics;
  private final Runnable shutDown;

  public Protocol(Repositories repositories, Statistics statistics, Runnable shutDown) {
    this.repositories = repositories;
    this.statistics = statistics;
    this.shutDown = shutDown;
  }

  public void serve(Request request, Consumer<byte[]> reply) {
    String action = request.texts().get("Action");
    if (request.fault() != null) {
      reply.accept(error(request.fault()));
    } else if (request.version() == null) {
      reply.accept(error("'Version' must be specified."));
    } else if (request.version() != 1) {
      reply.accept(error("Requested 'Version' unknown."));
    } else if (action == null) {
      reply.accept(error("'Action' must be specified."));
    } else {
      switch (action.toLowerCase(Locale.ROOT)) {
        case "getstatus" -> reply.accept(timedStatus(request, false));
        case "getsummary" -> reply.accept(timedStatus(request, true));
        case "getcachestatistics" -> reply.accept(Replies.of(statistics));
        case "shutdown" -> {
          reply.accept(Replies.of("Result", "Shutting down."));
          shutDown.run();
        }
        default -> reply.accept(error("'Action' unrecognized."));
      }
    }
  }

  private byte[] timedStatus(Request request, boolean isSummary) {
    long start = System.nanoTime();
    byte[] reply = status(request, isSummary);
    statistics.time(System.nanoTime() - start);
    return reply;
  }

  private byte[] status(Request request, boolean isSummary) {
    String path = request.texts().get("Path");
    if (path == null) {
      return error("'Path' must be specified.");
    }
    try {
      Status status =
          repositories.statusOf(
              new Query(
                  request.bytes("Path"),
                  request.bytes("GitDir"),
                  request.bytes("GitWorkTree"),
                  request.bytes("GitCeilingDirectories")));
      return isSummary ? Summary.of(status) : Replies.of(path, status);
    } catch (Repositories.LeftOut e) {
      return error("Requested 'Path' is in a repository for which statusCache.enabled is false.");
    } catch (Git.NoRepository e) {
      return error("Requested 'Path' is not part of a git repository.");
    } catch (IOException | RuntimeException | OutOfMemoryError | StackOverflowError e) {
      String cause = e instanceof IOException ? e.getMessage() : e.toString();
      System.err.println(("git-status-cache: " + path + ": " + cause).replaceAll("\\p{Cc}+", " "));
      return error("Failed to retrieve status of git repository at provided 'Path'.");
    }
  }

  private static byte[] error(String message) {
    return Replies.of("Error", message);
  }
}
