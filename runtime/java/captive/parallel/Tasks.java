package captive.parallel;

import captive.annotation.AlwaysInline;
import captive.annotation.Foreign;
import captive.annotation.NeverInline;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/**
 * What the code of {@code --parallel} calls. The runtime schedules, but never calls Java, so each wait here is a loop
 * that runs the tasks that it is handed.
 */
final class Tasks {
    private static final int FOR_WORK = 0;
    private static final int FOR_JOB = 1;
    private static final int FOR_TURN = 2;

    // The fields of the runtime's Task.
    private static final long FROM = 0;
    private static final long TO = 4;
    private static final long PART = 8;
    private static final long PROGRESS = 12;

    // Two of its parts. The third is both.
    private static final int BODY = 0;
    private static final int TAIL = 1;

    // What runLoop gives.
    private static final int REFUSED = 0;
    private static final int DONE = 1;
    private static final int GO_ON = 2;

    private Tasks() {}

    @Foreign("captive_frame_pointer")
    private static native long framePointer();

    @Foreign("captive_job_open")
    private static native int openJob(int site, int kind, long frame);

    @Foreign("captive_job_claim")
    private static native void addClaim(long thread, int iteration, int kind, long address, long first, long last);

    @Foreign("captive_job_share_loop")
    private static native int shareLoop(Job job, int count, int hasTail);

    @Foreign("captive_job_share_calls")
    private static native void shareCalls(Job job, int offered);

    @Foreign("captive_job_reach_call")
    private static native int reachCall(int call);

    @Foreign("captive_job_close")
    private static native int closeJob(int wasFull);

    @Foreign("captive_task_next")
    private static native long nextTask(int wait);

    @Foreign("captive_task_begin")
    private static native long beginTask(long frame);

    @Foreign("captive_task_fail")
    private static native void failTask();

    @Foreign("captive_task_finish")
    private static native void finishTask();

    /** Gives null if the caller should go on alone. The caller's frame stands in the traces of the job's tasks. */
    @NeverInline
    static Job open(int site, int kind, int words, int wordsEach, int references, int referencesEach, int body,
            int tail) {
        int capacity = openJob(site, kind, framePointer());
        if (capacity == 0) {
            return null;
        }
        try {
            return new Job(new long[words + capacity * wordsEach], new Object[references + capacity * referencesEach],
                    capacity, body, tail);
        } catch (Throwable outOfMemory) {
            closeJob(0);
            return null;
        }
    }

    /** The kind is twice the group, plus one for a write. */
    @AlwaysInline
    static void claim(int iteration, int kind, Object object, long first, long last) {
        addClaim(Intrinsics.threadState(), iteration, kind, Memory.addressOf(object), first, last);
    }

    static void claimElements(int kind, Object array) {
        if (array instanceof Object[] elements) {
            for (Object element : elements) {
                claim(-1, kind, element, 0, Integer.MAX_VALUE);
            }
        }
    }

    /** Runs the iterations, unless their claims conflict, and closes the job. */
    @NeverInline
    static int runLoop(Job job, int count) {
        if (shareLoop(job, count, job.tail) == 0) {
            closeJob(0);
            return REFUSED;
        }
        help(FOR_JOB);
        boolean wasFull = count == job.capacity;
        boolean paid = closeJob(wasFull ? 1 : 0) != 0;
        rethrowFailure(job);
        return wasFull && paid ? GO_ON : DONE;
    }

    @NeverInline
    static void fork(Job job, int offered) {
        if (offered != 0) {
            shareCalls(job, offered);
        }
    }

    /** Tells whether another thread has made the call. If none has, the caller makes it. */
    @NeverInline
    static boolean join(Job job, int call) {
        if (reachCall(call) == 0) {
            return false;
        }
        help(FOR_JOB);
        rethrowFailure(job);
        return true;
    }

    @NeverInline
    static void close(Job job) {
        closeJob(0);
        Intrinsics.keepAlive(job);
    }

    /** Returns once all that the sequential program does before this point is done. Outside a task, at once. */
    @NeverInline
    static void awaitTurn() {
        help(FOR_TURN);
    }

    /** The first Java method on each of the pool's threads. */
    static void work() {
        help(FOR_WORK);
    }

    private static void rethrowFailure(Job job) {
        if (job.failure != null) {
            throw Intrinsics.rethrow(job.failure);
        }
    }

    @NeverInline
    private static void help(int wait) {
        for (long job = nextTask(wait); job != 0; job = nextTask(wait)) {
            try {
                run(Intrinsics.cast(Memory.objectAt(job)));
            } catch (Throwable cancelled) {
                // The runtime resumes a cancelled task here.
            }
            finishTask();
        }
    }

    @NeverInline
    private static void run(Job job) {
        long task = beginTask(framePointer());
        int part = Memory.getInt(null, task + PART);
        int end = Memory.getInt(null, task + TO);
        long[] words = job.words;
        Object[] references = job.references;
        try {
            for (int index = Memory.getInt(null, task + FROM); index < end; index++) {
                if (job.tail != 0) {
                    // Another thread may read the progress, and run the tails of the bodies before it.
                    Memory.storeFence();
                }
                Memory.putInt(null, task + PROGRESS, index);
                if (part != TAIL) {
                    Intrinsics.call(job.body, words, references, index);
                }
                if (part != BODY) {
                    Intrinsics.call(job.tail, words, references, index);
                }
            }
        } catch (Throwable failure) {
            awaitTurn();
            job.failure = failure;
            failTask();
        }
    }
}
