package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Loaded;

/** A class loader whose caches are closed can be collected, though its callers' threads go on. */
@Timeout(120)
class UnloadingTest {
  private static final InheritableThreadLocal<Object> CONTEXT = new InheritableThreadLocal<>();

  /** An application that has the library among its own jars. */
  public static final class Owner implements Callable<AutoCloseable> {
    @Override
    public AutoCloseable call() throws InterruptedException {
      return LastCloseTest.busyCache();
    }
  }

  /** One that shares the library, is the first to use it, and leaks a lease. */
  public static final class Guest implements Callable<AutoCloseable> {
    @Override
    public AutoCloseable call() {
      Cache<String, Object> cache =
          Cache.create(
              "guest", CacheAttributes.<String, Object>builder().reportLeaks(true).build());
      cache.acquire("key", key -> Loaded.of(this, 1));
      return cache;
    }
  }

  @Test
  void theLibrarysOwn() throws Exception {
    assertThat(Jvm.run("-Xmx64m", getClass(), "Owner")).isEmpty();
  }

  @Test
  void anApplicationsWhileAnotherStillHasACache() throws Exception {
    assertThat(Jvm.run("-Xmx64m", getClass(), "Guest")).isEmpty();
  }

  public static void main(String[] args) throws Exception {
    Logger logger = Logger.getLogger("org.libcache");
    logger.setLevel(Level.OFF);
    List<Object> kept = new ArrayList<>(List.of(logger));
    WeakReference<ClassLoader> loader = run(UnloadingTest.class.getName() + "$" + args[0], kept);
    for (int i = 0; i < 20 && !loader.refersTo(null); i++) {
      System.gc();
    }
    assertThat(loader.get()).as("beside %s", kept).isNull();
  }

  private static WeakReference<ClassLoader> run(String name, List<Object> kept) throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      urls.add(new File(entry).toURI().toURL());
    }
    boolean shares = name.endsWith("Guest");
    ClassLoader host = UnloadingTest.class.getClassLoader();
    try (URLClassLoader loader =
        new URLClassLoader(urls.toArray(URL[]::new), shares ? host : host.getParent()) {
          @Override
          public Class<?> loadClass(String wanted) throws ClassNotFoundException {
            Class<?> known = findLoadedClass(wanted);
            return known == null && wanted.equals(name) ? findClass(name) : super.loadClass(wanted);
          }
        }) {
      Callable<?> application = (Callable<?>) loader.loadClass(name).getConstructor().newInstance();
      Thread.currentThread().setContextClassLoader(loader);
      CONTEXT.set(application);
      AutoCloseable cache = (AutoCloseable) application.call();
      CONTEXT.remove();
      Thread.currentThread().setContextClassLoader(host);
      kept.add(Cache.create("the host's"));
      cache.close();
      return new WeakReference<>(loader);
    }
  }
}
