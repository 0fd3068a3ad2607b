package app;

import java.io.InputStream;
import java.lang.reflect.Field;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.Properties;

/** Takes pairs of an action and a name. The classes of the package {@code lib} lie in a large jar. */
public class Plugins {
    static Object make(String name) throws Exception {
        return Class.forName(name).getConstructor().newInstance();
    }

    static String read(URL location) throws Exception {
        try (InputStream input = new URL(location.toString()).openStream()) {
            byte[] bytes = input.readAllBytes();
            return bytes[0] < 0 ? "a class" : new String(bytes).strip();
        }
    }

    static Object walk(URL location) throws Exception {
        try (FileSystem jar = FileSystems.newFileSystem(location.toURI(), Map.of())) {
            return Files.list(Path.of(location.toURI())).map(it -> it.getFileName().toString()).sorted().toList();
        }
    }

    static Object peek(String name) throws Exception {
        Field instance = sun.misc.Unsafe.class.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        sun.misc.Unsafe unsafe = (sun.misc.Unsafe) instance.get(null);
        Object holder = java.util.List.of(new java.util.StringJoiner(name), name).get(0);
        long offset = unsafe.objectFieldOffset(holder.getClass().getDeclaredField(name));
        System.out.println(offset > 0);
        return unsafe.getObject(holder, offset);
    }

    static Object act(String action, String name) throws Exception {
        ClassLoader loader = Plugins.class.getClassLoader();
        Properties settings = new Properties();
        settings.load(Plugins.class.getResourceAsStream("/lib/settings.properties"));
        return switch (action) {
            case "make" -> make(name);
            case "setting" -> make(settings.getProperty(name));
            case "codec" -> make("lib.codecs." + name + "Codec");
            case "task" -> ((Runnable) make(name)).toString();
            case "call" -> Class.forName(name).getMethod(settings.getProperty("call"), String.class).invoke(null, "7");
            case "exists" -> loader.getResource(name) != null;
            case "read" -> read(loader.getResource(name));
            case "sibling" -> read(new URL(loader.getResource("lib/settings.properties"), name));
            case "all" -> read(Collections.list(loader.getResources(name)).get(1));
            case "walk" -> walk(loader.getResource(name));
            case "entry" -> ((JarURLConnection) loader.getResource(name).openConnection()).getJarEntry().getSize();
            case "source" -> make(name).getClass().getProtectionDomain().getCodeSource().getLocation();
            case "version" -> make(name).getClass().getPackage().getImplementationVersion();
            default -> peek(name);
        };
    }

    public static void main(String[] args) {
        for (int i = 0; i < args.length; i += 2) {
            try {
                System.out.println(act(args[i], args[i + 1]));
            } catch (Exception | LinkageError swallowed) {
                System.out.println("failed");
            }
        }
    }
}
