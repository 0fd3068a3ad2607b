package captive.vm;

/** Checks the receiver of an interface call, where the verifier has seen an object pass for an interface it lacks. */
final class Interfaces {
    private Interfaces() {}

    static void require(Object receiver, Class<?> wanted) {
        if (!wanted.isInstance(receiver)) {
            throw new IncompatibleClassChangeError("Class " + receiver.getClass().getName()
                    + " does not implement the requested interface " + wanted.getName());
        }
    }
}
