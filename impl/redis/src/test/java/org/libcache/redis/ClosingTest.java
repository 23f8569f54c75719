package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.libcache.tier.Tier;

/** A tier's thread has ended by the time it is closed, whatever that was doing. */
class ClosingTest extends Hosts {
  private final Set<Thread> before = Thread.getAllStackTraces().keySet();

  private void closeAndCheck(Tier tier) throws Exception {
    Set<Thread> started = new HashSet<>(Thread.getAllStackTraces().keySet());
    started.removeIf(each -> before.contains(each) || !each.getName().equals("libcache-redis"));
    assertThat(started).hasSize(1);
    Thread thread = started.iterator().next();
    tier.close();
    assertThat(thread.isAlive()).isFalse();
  }

  @Test
  void whileItListens() throws Exception {
    startServer();
    for (int i = 0; i < 20; i++) {
      closeAndCheck(tier(server.uri()));
    }
  }

  @Test
  void whileItWaitsToBeGreeted() throws Exception {
    startServer();
    Tier tier = tier(server.uri() + "?timeout=1h");
    server.close();
    try (ServerSocket mute = new ServerSocket(server.port(), 1, InetAddress.getLoopbackAddress());
        Socket accepted = mute.accept()) {
      assertThat(accepted.getInputStream().read()).isEqualTo('*');
      closeAndCheck(tier);
    }
  }
}
