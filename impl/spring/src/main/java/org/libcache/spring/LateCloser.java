package org.libcache.spring;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Closes the caches after the application's beans, whose destroy methods may still use them. Spring
 * sees no dependency in {@code @Cacheable}, and would close the caches first. It destroys beans in
 * the reverse order of their making, and makes post-processors before any other, so this is one.
 */
final class LateCloser implements BeanFactoryPostProcessor, DisposableBean {
  private final List<SpringCaches> owned = new CopyOnWriteArrayList<>();

  SpringCaches own(SpringCaches caches) {
    owned.add(caches);
    return caches;
  }

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
    // Only being made early matters.
  }

  @Override
  public void destroy() {
    owned.forEach(SpringCaches::close);
  }
}
