package org.libcache.deployment;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Loaded;
import org.libcache.micrometer.LibcacheMetrics;
import org.libcache.purgeable.PurgeableMemory;

/** Uses everything on Tomcat's pooled threads, and closes its caches only as it is undeployed. */
public final class Webapp implements ServletContextListener {
  private static final List<Cache<?, ?>> OPEN = new ArrayList<>();

  /** Takes what {@link Application} does, or {@code purgeable}. */
  private static final class Servlet extends HttpServlet {
    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response)
        throws IOException, ServletException {
      String argument = request.getParameter("try");
      try {
        response.getWriter().print(argument.equals("purgeable") ? purgeable() : use(argument));
      } catch (NoSuchAlgorithmException e) {
        throw new ServletException(e);
      }
    }
  }

  private static synchronized String use(String argument) throws NoSuchAlgorithmException {
    var attributes = CacheAttributes.<String, String>builder().timeToLive(Duration.ofHours(1));
    Cache<String, String> cache = Cache.create("kept", attributes.reportLeaks(true).build());
    OPEN.add(cache);
    String outcome = Application.attempt(argument);
    if (!argument.equals("plain")) {
      cache.addTier(argument, Codec.strings(), Codec.strings());
    }
    var registry = new SimpleMeterRegistry();
    LibcacheMetrics.monitor(registry, cache);
    cache.acquire("key", key -> Loaded.of("value", 1)).close();
    return registry.get("cache.size").gauge().value() == 1 ? outcome : "is not metered";
  }

  private static synchronized String purgeable() {
    Cache<String, PurgeableMemory> cache =
        Cache.create("blocks", PurgeableMemory.<String>attributes().build());
    OPEN.add(cache);
    cache.put("key", PurgeableMemory.allocate(1), 1);
    return cache.stats().count() == 1 ? "works" : "fails";
  }

  @Override
  public void contextInitialized(ServletContextEvent event) {
    event.getServletContext().addServlet("caches", new Servlet()).addMapping("/*");
  }

  @Override
  public void contextDestroyed(ServletContextEvent event) {
    if (!Boolean.getBoolean("forgetsToClose")) {
      OPEN.forEach(Cache::close);
    }
  }
}
