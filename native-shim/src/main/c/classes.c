#include "classes.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { JAVA_NEEDED = 25 };

/* These three do nothing and give NULL once there is an exception, so one check serves a series. */

static jobject call(JNIEnv *env, jobject receiver, const char *type, const char *method,
                    const char *signature, ...) {
  jclass class = (*env)->ExceptionCheck(env) ? NULL : (*env)->FindClass(env, type);
  jmethodID id = !class ? NULL
                 : receiver || method[0] == '<'
                     ? (*env)->GetMethodID(env, class, method, signature)
                     : (*env)->GetStaticMethodID(env, class, method, signature);
  if (!id) {
    return NULL;
  }
  va_list arguments;
  va_start(arguments, signature);
  jobject result = method[0] == '<' ? (*env)->NewObjectV(env, class, id, arguments)
                   : receiver       ? (*env)->CallObjectMethodV(env, receiver, id, arguments)
                                    : (*env)->CallStaticObjectMethodV(env, class, id, arguments);
  va_end(arguments);
  return (*env)->ExceptionCheck(env) ? NULL : result;
}

static jstring string(JNIEnv *env, const char *text) {
  return (*env)->ExceptionCheck(env) ? NULL : (*env)->NewStringUTF(env, text);
}

static jobjectArray array_of(JNIEnv *env, jobject element) {
  return element ? (*env)->NewObjectArray(env, 1, (*env)->GetObjectClass(env, element), element)
                 : NULL;
}

static void copy_string(JNIEnv *env, jstring text, char *buffer, size_t size) {
  const char *chars = text ? (*env)->GetStringUTFChars(env, text, NULL) : NULL;
  snprintf(buffer, size, "%s", chars ? chars : "unknown");
  if (chars) {
    (*env)->ReleaseStringUTFChars(env, text, chars);
  }
}

static bool fail_with_exception(JNIEnv *env, launch_t *result) {
  jobject cause = (*env)->ExceptionOccurred(env);
  (*env)->ExceptionClear(env);
  jstring text = NULL;
  for (int depth = 0; cause && depth < 4; depth++) {
    text = call(env, cause, "java/lang/Object", "toString", "()Ljava/lang/String;");
    cause = call(env, cause, "java/lang/Throwable", "getCause", "()Ljava/lang/Throwable;");
  }
  (*env)->ExceptionClear(env);
  char buffer[BRIDGE_MESSAGE_SIZE];
  copy_string(env, text, buffer, sizeof buffer);
  (*env)->ExceptionClear(env);
  return launch_fail(result, ENOTRECOVERABLE, "cannot start the engine: %s", buffer);
}

static bool check_version(JNIEnv *env, launch_t *result) {
  jstring property =
      call(env, NULL, "java/lang/System", "getProperty", "(Ljava/lang/String;)Ljava/lang/String;",
           string(env, "java.specification.version"));
  if (!property) {
    return fail_with_exception(env, result);
  }
  char version[16];
  copy_string(env, property, version, sizeof version);
  if (strtol(version, NULL, 10) < JAVA_NEEDED) {
    result->is_final = true;
    return launch_fail(result, ENOTSUP,
                       "this process runs Java %s and cannot have a second JVM; libcache.so needs "
                       "Java %d or later",
                       version, JAVA_NEEDED);
  }
  return true;
}

/* A loader that sees only the JDK keeps our Caffeine apart from the host's. */
static jclass load_apart(JNIEnv *env, const char *home) {
  char path[2 * PATH_MAX];
  snprintf(path, sizeof path, "%s/jars/libcache-native-shim.jar", home);
  jobject file =
      call(env, NULL, "java/io/File", "<init>", "(Ljava/lang/String;)V", string(env, path));
  jobject uri = call(env, file, "java/io/File", "toURI", "()Ljava/net/URI;");
  jobject urls = array_of(env, call(env, uri, "java/net/URI", "toURL", "()Ljava/net/URL;"));
  jobject parent = call(env, NULL, "java/lang/ClassLoader", "getPlatformClassLoader",
                        "()Ljava/lang/ClassLoader;");
  jobject loader = call(env, NULL, "java/net/URLClassLoader", "<init>",
                        "([Ljava/net/URL;Ljava/lang/ClassLoader;)V", urls, parent);
  return call(env, loader, "java/lang/ClassLoader", "loadClass",
              "(Ljava/lang/String;)Ljava/lang/Class;", string(env, "org.libcache.shim.Bridge"));
}

bool classes_start(JNIEnv *env, const char *home, bridge_down_t down, launch_t *result) {
  if (result->is_joined && !check_version(env, result)) {
    return false;
  }
  jclass bridge = result->is_joined ? load_apart(env, home)
                                    : (*env)->FindClass(env, "org/libcache/shim/Bridge");
  const char *setting = secure_getenv("LIBCACHE_MEMORY_LIMIT");
  jstring limit = string(env, setting ? setting : "");
  jmethodID start =
      limit ? (*env)->GetStaticMethodID(env, bridge, "start", "(JZLjava/lang/String;)J") : NULL;
  jlong up = start ? (*env)->CallStaticLongMethod(env, bridge, start, (jlong)(uintptr_t)down,
                                                  (jboolean)result->is_joined, limit)
                   : 0;
  if ((*env)->ExceptionCheck(env)) {
    return fail_with_exception(env, result);
  }
  result->up = (bridge_up_t)(uintptr_t)up;
  return true;
}
