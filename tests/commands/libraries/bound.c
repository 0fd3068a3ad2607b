/* The C half of Bound.java. */
#include <jni.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define JNI(name, ...) (*env)->name(env __VA_OPT__(,) __VA_ARGS__)
#define MANY "(BFDJCZLjava/lang/Object;IIDDDDDDFS)Ljava/lang/String;"

static JavaVM *machine;
static jclass bound;

static jint twice(JNIEnv *env, jclass self, jint value) { return 2 * value; }

jint JNI_OnLoad(JavaVM *given, void *unused) {
    JNIEnv *env;
    JNINativeMethod methods[] = {{"registered", "(I)I", twice}};
    machine = given;
    (*machine)->GetEnv(machine, (void **) &env, JNI_VERSION_1_6);
    bound = JNI(NewGlobalRef, JNI(FindClass, "Bound"));
    JNI(RegisterNatives, bound, methods, 1);
    printf("printed by C, and flushed at the end\n");
    return JNI_VERSION_1_8;
}

jdouble Java_Bound_mix(JNIEnv *env, jclass self, jbyte a, jfloat b, jshort c, jdouble d, jchar e, jlong f, jboolean g,
        jint h, jfloat i, jdouble j, jfloat k, jdouble l, jfloat m, jdouble n, jfloat o, jint p, jlong q, jdouble r) {
    double all[] = {a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r}, sum = 0;
    for (int index = 0; index < 18; index++) sum = 2 * sum + all[index];
    return sum;
}

jint Java_Bound_over__I(JNIEnv *env, jclass self, jint value) { return -value; }

jint Java_Bound_over___3Ljava_lang_String_2(JNIEnv *env, jclass self, jarray all) { return JNI(GetArrayLength, all); }

jstring Java_Bound_texts(JNIEnv *env, jclass self, jstring text) {
    char joined[100], region[20];
    const char *bytes = JNI(GetStringUTFChars, text, NULL);
    const jchar *units = JNI(GetStringChars, text, NULL);
    JNI(GetStringUTFRegion, JNI(NewString, units + 1, 3), 1, 2, region);
    sprintf(joined, "%s %d %d %s", bytes, JNI(GetStringUTFLength, text), JNI(GetStringLength, text), region);
    JNI(ReleaseStringUTFChars, text, bytes);
    JNI(ReleaseStringChars, text, units);
    return JNI(NewStringUTF, joined);
}

jint Java_Bound_arrays(JNIEnv *env, jclass self, jintArray changed, jlongArray abandoned, jbyteArray critical) {
    jint *ints = JNI(GetIntArrayElements, changed, NULL), middle;
    jlong *longs = JNI(GetLongArrayElements, abandoned, NULL);
    ints[2] = 30, longs[0] = 40;
    JNI(ReleaseIntArrayElements, changed, ints, 0);
    JNI(ReleaseLongArrayElements, abandoned, longs, JNI_ABORT);
    jbyte *bytes = JNI(GetPrimitiveArrayCritical, critical, NULL);
    bytes[1] += bytes[0];
    JNI(ReleasePrimitiveArrayCritical, critical, bytes, 0);
    JNI(GetIntArrayRegion, changed, 1, 1, &middle);
    return middle;
}

jobjectArray Java_Bound_objects(JNIEnv *env, jclass self) {
    jdouble numbers[] = {1.5, -2};
    jclass box = JNI(FindClass, "java/lang/Integer"), list = JNI(FindClass, "java/util/TreeSet");
    jobjectArray all = JNI(NewObjectArray, 4, JNI(GetSuperclass, JNI(GetSuperclass, box)), JNI(NewStringUTF, "-"));
    jdoubleArray doubles = JNI(NewDoubleArray, 3);
    JNI(SetDoubleArrayRegion, doubles, 1, 2, numbers);
    JNI(SetObjectArrayElement, all, 0, doubles);
    jobject set = JNI(NewObject, list, JNI(GetMethodID, list, "<init>", "()V"));
    for (int i = 0; i < 3000; i++) {
        jmethodID value_of = JNI(GetStaticMethodID, box, "valueOf", "(I)Ljava/lang/Integer;");
        jobject number = JNI(CallStaticObjectMethod, box, value_of, 1000 - i % 3);
        JNI(CallBooleanMethod, set, JNI(GetMethodID, list, "add", "(Ljava/lang/Object;)Z"), number);
        JNI(DeleteLocalRef, number);
    }
    JNI(SetObjectArrayElement, all, 1, set);
    JNI(SetObjectArrayElement, all, 2, JNI(FindClass, "[[I"));
    return all;
}

void Java_Bound_grow(JNIEnv *env, jclass self, jobject cell) {
    jclass type = JNI(GetObjectClass, cell);
    jfieldID count = JNI(GetFieldID, type, "count", "I"), weight = JNI(GetFieldID, type, "weight", "D");
    jfieldID total = JNI(GetStaticFieldID, type, "total", "J");
    JNI(SetIntField, cell, count, JNI(GetIntField, cell, count) + 1);
    JNI(SetDoubleField, cell, weight, JNI(GetDoubleField, cell, weight) * 8);
    JNI(SetObjectField, cell, JNI(GetFieldID, type, "label", "Ljava/lang/String;"), JNI(NewStringUTF, "longer"));
    JNI(SetStaticLongField, type, total, JNI(GetStaticLongField, type, total) + 3);
}

static jobject call_with_list(JNIEnv *env, jmethodID method, ...) {
    va_list list;
    va_start(list, method);
    jobject result = JNI(CallStaticObjectMethodV, bound, method, list);
    va_end(list);
    return result;
}

jstring Java_Bound_callForms(JNIEnv *env, jclass self, jobject cell) {
    char joined[1000] = "";
    jclass base = JNI(GetSuperclass, JNI(GetObjectClass, cell));
    jmethodID many = JNI(GetStaticMethodID, self, "many", MANY);
    jmethodID name = JNI(GetMethodID, base, "name", "()Ljava/lang/String;");
    jvalue values[17] = {{.b = -1}, {.f = 2.5f}, {.d = 3.5}, {.j = -4}, {.c = 'e'}, {.z = 1}, {.l = self}, {.i = 8}};
    values[15].f = 16, values[16].s = -17;
#define VALUES -1, 2.5f, 3.5, (jlong) -4, 'e', 1, self, 8, 9, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0f, -17
    jobject results[] = {
        JNI(CallStaticObjectMethod, self, many, VALUES), call_with_list(env, many, VALUES),
        JNI(CallStaticObjectMethodA, self, many, values), JNI(CallObjectMethod, cell, name),
        JNI(CallNonvirtualObjectMethod, cell, base, name),
    };
    for (int i = 0; i < 5; i++) strcat(joined, JNI(GetStringUTFChars, results[i], NULL));
    return JNI(NewStringUTF, joined);
}

void Java_Bound_fail(JNIEnv *env, jclass self, jint how) {
    jint value;
    if (how == 0) JNI(ThrowNew, JNI(FindClass, "java/io/IOException"), "from C");
    if (how == 1 || how == 2) JNI(CallStaticVoidMethod, self, JNI(GetStaticMethodID, self, "thrower", "()V"));
    if (how == 2 && JNI(ExceptionCheck)) JNI(ExceptionClear);
    if (how == 3) JNI(FindClass, "no/Such");
    if (how == 4) JNI(GetMethodID, self, "thrower", "(I)V");
    if (how == 5) JNI(GetIntArrayRegion, JNI(NewIntArray, 2), 2, 1, &value);
}

/* Odd threads end without detaching. */
static void *visit(void *number) {
    JNIEnv *env;
    JavaVMAttachArgs options = {JNI_VERSION_1_6, "from C", NULL};
    long before = (*machine)->GetEnv(machine, (void **) &env, JNI_VERSION_1_6);
    for (int round = 0; round < 3; round++) {
        (*machine)->AttachCurrentThreadAsDaemon(machine, (void **) &env, &options);
        for (int i = 0; i < 100; i++) JNI(CallStaticVoidMethod, bound, JNI(GetStaticMethodID, bound, "visit", "()V"));
        if ((long) number % 2 == 0) (*machine)->DetachCurrentThread(machine);
    }
    return (void *) before;
}

jint Java_Bound_runThreads(JNIEnv *env, jclass self, jint count) {
    pthread_t threads[8];
    void *result;
    long sum = 0;
    for (long i = 0; i < count; i++) pthread_create(&threads[i], NULL, visit, (void *) i);
    for (int i = 0; i < count; i++) pthread_join(threads[i], &result), sum += (long) result;
    return sum;
}

jobject Java_Bound_buffers(JNIEnv *env, jclass self, jobject given) {
    static char own[2];
    own[1] = *(char *) JNI(GetDirectBufferAddress, given) + JNI(GetDirectBufferCapacity, given);
    return JNI(NewDirectByteBuffer, own, 2);
}

jboolean Java_Bound_references(JNIEnv *env, jclass self, jobject kept) {
    jobject weak = JNI(NewWeakGlobalRef, kept), global = JNI(NewGlobalRef, kept);
    JNI(PushLocalFrame, 4);
    jobject inner = JNI(PopLocalFrame, JNI(NewLocalRef, weak));
    jboolean same = JNI(IsSameObject, inner, global) && !JNI(IsSameObject, weak, NULL)
            && JNI(IsInstanceOf, self, JNI(GetObjectClass, self))
            && JNI(GetObjectRefType, weak) == JNIWeakGlobalRefType;
    JNI(DeleteWeakGlobalRef, weak);
    JNI(DeleteGlobalRef, global);
    return same;
}

jobject Java_Bound_reflect(JNIEnv *env, jclass self, jobject method) {
    return JNI(ToReflectedMethod, self, JNI(FromReflectedMethod, method), JNI_TRUE);
}

jint Java_Bound_recurse(JNIEnv *env, jclass self, jint depth) {
    return JNI(CallStaticIntMethod, self, JNI(GetStaticMethodID, self, "down", "(I)I"), depth);
}

jboolean Java_Bound_locks(JNIEnv *env, jobject self, jobject other) {
    jmethodID holds = JNI(GetStaticMethodID, bound, "holds", "(Ljava/lang/Object;)Z");
    JNI(MonitorEnter, other);
    jboolean both = JNI(CallStaticBooleanMethod, bound, holds, other)
            && JNI(CallStaticBooleanMethod, bound, holds, self);
    JNI(MonitorExit, other);
    return both && !JNI(CallStaticBooleanMethod, bound, holds, other);
}

jint Java_Bound_overflow(JNIEnv *env, jclass self, jboolean starts) {
    static int open;
    open++;
    JNI(CallStaticIntMethod, self, JNI(GetStaticMethodID, self, "deeper", "()I"));
    if (starts) JNI(ExceptionClear);
    return --open;
}

jint Java_Bound_apply(JNIEnv *env, jclass self, jobject operator) {
    return JNI(CallIntMethod, operator, JNI(GetMethodID, JNI(GetObjectClass, operator), "applyAsInt", "(I)I"), 14);
}

static void visit_and_detach(void *given) {
    JNIEnv *env = given;
    JNI(CallStaticVoidMethod, bound, JNI(GetStaticMethodID, bound, "visit", "()V"));
    (*machine)->DetachCurrentThread(machine);
}

/* Keeps a monitor, and detaches only in a key's destructor. */
static void *lock_and_leave(void *locked) {
    JNIEnv *env;
    pthread_key_t key;
    JavaVMAttachArgs options = {JNI_VERSION_1_6, "from C", NULL};
    (*machine)->AttachCurrentThread(machine, (void **) &env, &options);
    JNI(MonitorEnter, locked);
    pthread_key_create(&key, visit_and_detach);
    pthread_setspecific(key, env);
    return NULL;
}

void Java_Bound_leaveUntidily(JNIEnv *env, jclass self, jobject locked) {
    pthread_t thread;
    pthread_create(&thread, NULL, lock_and_leave, JNI(NewGlobalRef, locked));
    pthread_join(thread, NULL);
}

/* What C++ registers the destructor of a thread_local with. */
extern int __cxa_thread_atexit_impl(void (*destructor)(void *), void *object, void *library);
extern void *__dso_handle;
static _Atomic jint answer = 1;

static void ask(void *unused) {
    JNIEnv *env;
    answer = (*machine)->GetEnv(machine, (void **) &env, JNI_VERSION_1_6);
}

void Java_Bound_askAtEnd(JNIEnv *env, jclass self) { __cxa_thread_atexit_impl(ask, NULL, &__dso_handle); }

jint Java_Bound_answerAtEnd(JNIEnv *env, jclass self) { return answer; }
