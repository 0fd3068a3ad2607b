import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Runs the cases of tests/generator/heaps.py many times, and prints what their heaps really are like. Each line is a
 * static field with a layout, with "aliased" if two of its nodes share an item, or with "shared" and a class that
 * two of its owners reach.
 */
public class RealHeaps {
    static final int RUNS = 60;
    static final Set<String> FACTS = new TreeSet<>();

    static Set<Object> newSet() {
        return Collections.newSetFromMap(new IdentityHashMap<>());
    }

    static boolean isNode(Object object) {
        return object.getClass().getSimpleName().matches("N|N\\[]");
    }

    /** Once for each reference. */
    static List<Object> held(Object object) throws IllegalAccessException {
        List<Object> held = new ArrayList<>();
        if (object instanceof Object[] array) {
            Collections.addAll(held, array);
        }
        for (Field field : object.getClass().getDeclaredFields()) {
            held.add(field.getType().isPrimitive() ? null : field.get(object));
        }
        held.removeIf(it -> it == null);
        return held;
    }

    static Set<Object> reached(Object object, Set<Object> seen) throws IllegalAccessException {
        if (seen.add(object)) {
            for (Object next : held(object)) {
                reached(next, seen);
            }
        }
        return seen;
    }

    static void describe(String name, Object root) throws IllegalAccessException {
        Map<Object, Integer> arrivals = new IdentityHashMap<>();
        Set<String> facts = new TreeSet<>(Set.of("singleton"));
        for (Object node : reached(root, newSet())) {
            int links = 0;
            for (Object next : held(node)) {
                links += isNode(next) ? 1 : 0;
                if (arrivals.merge(next, 1, Integer::sum) > 1) {
                    facts.add(isNode(next) ? "dag" : "aliased");
                }
                if (reached(next, newSet()).contains(node)) {
                    facts.add("cycle");
                }
            }
            facts.add(links == 0 ? "singleton" : links == 1 ? "list" : "tree");
        }
        facts.forEach(fact -> FACTS.add(name + " " + fact));
    }

    static void describeOwners(String name, Object[] owners) throws IllegalAccessException {
        Set<Object> distinct = newSet();
        Collections.addAll(distinct, owners);
        Set<Object> all = newSet();
        for (Object owner : distinct) {
            for (Object object : reached(owner, newSet())) {
                if (!all.add(object)) {
                    FACTS.add(name + " shared " + object.getClass().getTypeName());
                }
            }
        }
    }

    public static void main(String[] names) throws ReflectiveOperationException {
        for (String name : names) {
            Method run = Class.forName(name).getDeclaredMethod("run", int.class);
            for (int i = 0; i < RUNS; i++) {
                run.invoke(null, 4);
                for (Field field : run.getDeclaringClass().getDeclaredFields()) {
                    Object value = Modifier.isStatic(field.getModifiers()) ? field.get(null) : null;
                    if (value != null && field.getName().equals("owners")) {
                        describeOwners(name + ".owners", (Object[]) value);
                    } else if (value != null && field.getType().getSimpleName().equals("N")) {
                        describe(name + "." + field.getName(), value);
                    }
                }
            }
        }
        FACTS.forEach(System.out::println);
    }
}
