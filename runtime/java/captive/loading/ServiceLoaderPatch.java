package captive.loading;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.reflect.ClassInfo;
import captive.vm.Tables;
import java.lang.reflect.InvocationTargetException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;

/** Finds providers in the lists that the compiler made. */
@Patch("java.util.ServiceLoader")
final class ServiceLoaderPatch<S> {
    @Alias private Class<S> service;

    @Replace
    private static void checkCaller(Class<?> caller, Class<?> service) {}

    @Replace
    private Iterator<ServiceLoader.Provider<S>> newLookupIterator() {
        String[] providers = ClassInfo.orEmpty(service).providers;
        Iterator<String> names = Arrays.asList(providers == null ? new String[0] : providers).iterator();
        return new Found<>(service, names);
    }

    private record Found<S>(Class<S> service, Iterator<String> names) implements Iterator<ServiceLoader.Provider<S>> {
        @Override
        public boolean hasNext() {
            return names.hasNext();
        }

        @Override
        public ServiceLoader.Provider<S> next() {
            String name = names.next();
            Class<?> type = Tables.classNamed(name);
            if (type == null || !service.isAssignableFrom(type)) {
                String problem = type == null ? "Provider " + name + " not found" : name + " not a subtype";
                throw new ServiceConfigurationError(service.getName() + ": " + problem);
            }
            return new Provider<>(service, type.asSubclass(service));
        }
    }

    private record Provider<S>(Class<S> service, Class<? extends S> type) implements ServiceLoader.Provider<S> {
        @Override
        public S get() {
            try {
                return type.getConstructor().newInstance();
            } catch (ReflectiveOperationException | LinkageError failure) {
                Throwable cause = failure instanceof InvocationTargetException ? failure.getCause() : failure;
                throw new ServiceConfigurationError(
                        service.getName() + ": Provider " + type.getName() + " could not be instantiated", cause);
            }
        }
    }
}
