package org.libcache.deployment;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InputStream;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.net.URLEncoder;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.catalina.Context;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;

/**
 * Deploys {@link Webapp} twice over in Tomcat, sends both its requests, and undeploys each in turn.
 * It prints the answers and the fate of each class loader; Tomcat's warnings go to stderr.
 */
final class Container {
  private static final int MOST_COLLECTIONS = 20;

  private final Tomcat tomcat = new Tomcat();

  /** Takes Tomcat's directory, the application's, and the requests. */
  public static void main(String[] args) throws Exception {
    Logger.getLogger("").setLevel(Level.WARNING);
    Container container = new Container();
    container.start(args[0]);
    List<String> paths = List.of("/first", "/second");
    for (String path : paths) {
      container.deploy(path, args[1]);
      for (String request : List.of(args).subList(2, args.length)) {
        System.out.println(container.get(path, request));
      }
    }
    for (String path : paths) {
      System.out.println(isCollected(container.undeploy(path)) ? "collected" : "leaked");
    }
    container.tomcat.stop();
    container.tomcat.destroy();
  }

  private void start(String directory) throws Exception {
    Connector connector = new Connector();
    connector.setProperty("address", "127.0.0.1");
    connector.setPort(0);
    tomcat.setBaseDir(directory);
    tomcat.setConnector(connector);
    tomcat.getHost().setAutoDeploy(false);
    tomcat.start();
  }

  private void deploy(String path, String directory) {
    Context context = new StandardContext();
    context.setPath(path);
    context.setDocBase(directory);
    context.addLifecycleListener(new Tomcat.FixContextListener());
    context.addApplicationListener(Container.class.getPackageName() + ".Webapp");
    tomcat.getHost().addChild(context);
  }

  private String get(String path, String request) throws Exception {
    String server = "http://127.0.0.1:" + tomcat.getConnector().getLocalPort();
    URI uri = URI.create(server + path + "/?try=" + URLEncoder.encode(request, UTF_8));
    try (InputStream answer = uri.toURL().openStream()) {
      return new String(answer.readAllBytes(), UTF_8);
    }
  }

  private WeakReference<ClassLoader> undeploy(String path) {
    Context context = (Context) tomcat.getHost().findChild(path);
    WeakReference<ClassLoader> loader = new WeakReference<>(context.getLoader().getClassLoader());
    tomcat.getHost().removeChild(context);
    return loader;
  }

  /** It may take several collections, with the JDK's cleaners running between them. */
  private static boolean isCollected(WeakReference<ClassLoader> loader) {
    for (int i = 0; i < MOST_COLLECTIONS && !loader.refersTo(null); i++) {
      System.gc();
    }
    return loader.refersTo(null);
  }
}
