package org.libcache.spring;

import java.lang.reflect.Method;
import java.util.Collection;
import java.util.Set;
import java.util.TreeSet;
import org.springframework.aop.Advisor;
import org.springframework.aop.framework.Advised;
import org.springframework.beans.factory.config.SingletonBeanRegistry;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.util.ReflectionUtils;

/** Finds the names of caches in {@code @Cacheable} and its kin, before any method is called. */
final class AnnotatedNames {
  private AnnotatedNames() {}

  /** Looks at the beans that exist, and makes none. */
  static Set<String> in(SingletonBeanRegistry beans) {
    Set<String> names = new TreeSet<>();
    for (String bean : beans.getSingletonNames()) {
      if (beans.getSingleton(bean) instanceof Advised proxy) {
        Class<?> type = proxy.getTargetClass();
        for (Advisor advisor : proxy.getAdvisors()) {
          if (type != null && advisor.getAdvice() instanceof CacheAspectSupport caching) {
            CacheOperationSource source = caching.getCacheOperationSource();
            if (source != null) {
              ReflectionUtils.doWithMethods(type, method -> add(source, method, type, names));
            }
          }
        }
      }
    }
    return names;
  }

  private static void add(
      CacheOperationSource source, Method method, Class<?> type, Set<String> names) {
    Collection<CacheOperation> operations = source.getCacheOperations(method, type);
    if (operations != null) {
      operations.stream()
          .filter(call -> call.getCacheManager().isEmpty() && call.getCacheResolver().isEmpty())
          .forEach(call -> names.addAll(call.getCacheNames()));
    }
  }
}
