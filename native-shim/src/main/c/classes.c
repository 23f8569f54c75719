#include "classes.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { JAVA_NEEDED = 25 };

static bridge_down_t serve;
static jclass bridge;
static jmethodID enter;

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

static jlong JNICALL call_down(JNIEnv *env, jclass unused, jlong target, jint op, jlong a, jlong b,
                               jlong c) {
  (void)env;
  (void)unused;
  return (jlong)serve((uintptr_t)target, (uint32_t)op, (uintptr_t)a, (uintptr_t)b, (uintptr_t)c);
}

static bool connect_to(JNIEnv *env, jclass class) {
  JNINativeMethod down = {"down", "(JIJJJ)J", (void *)call_down};
  bridge = class ? (*env)->NewGlobalRef(env, class) : NULL;
  enter = bridge ? (*env)->GetStaticMethodID(env, bridge, "enter", "(JIJ)I") : NULL;
  return enter && (*env)->RegisterNatives(env, bridge, &down, 1) == JNI_OK;
}

bool classes_start(JNIEnv *env, const char *home, bridge_down_t down, launch_t *result) {
  if (result->is_joined && !check_version(env, result)) {
    return false;
  }
  serve = down;
  if (!connect_to(env, result->is_joined ? load_apart(env, home)
                                         : (*env)->FindClass(env, "org/libcache/shim/Bridge"))) {
    return fail_with_exception(env, result);
  }
  const char *setting = secure_getenv("LIBCACHE_MEMORY_LIMIT");
  jstring limit = string(env, setting ? setting : "");
  jmethodID start =
      limit ? (*env)->GetStaticMethodID(env, bridge, "start", "(ZLjava/lang/String;)V") : NULL;
  if (start) {
    (*env)->CallStaticVoidMethod(env, bridge, start, (jboolean)result->is_joined, limit);
  }
  return !(*env)->ExceptionCheck(env) || fail_with_exception(env, result);
}

/* A host's native method may call with an exception pending, which it must find again. */
int classes_call(JNIEnv *env, bridge_request_t *request) {
  jthrowable hosts = (*env)->ExceptionCheck(env) ? (*env)->ExceptionOccurred(env) : NULL;
  if (hosts) {
    (*env)->ExceptionClear(env);
  }
  jvalue arguments[] = {
      {.j = (jlong)request->handle}, {.i = (jint)request->op}, {.j = (jlong)(uintptr_t)request}};
  int code = (*env)->CallStaticIntMethodA(env, bridge, enter, arguments);
  if ((*env)->ExceptionCheck(env)) {
    (*env)->ExceptionClear(env); /* The stack overflowed before the engine was reached. */
    code = ENOMEM;
  }
  if (hosts) {
    (*env)->Throw(env, hosts);
    (*env)->DeleteLocalRef(env, hosts);
  }
  return code;
}
