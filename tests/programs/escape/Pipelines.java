// Streams leave nothing on the heap, however many other kinds of stage the program has.
// also-flags: --check-escapes
// stats: percent_bytes_off_heap > 97
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedList;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

public class Pipelines {
    record Item(int weight, int price) {}

    static int value(List<Item> items, int heaviest) {
        return items.stream().filter(item -> item.weight() <= heaviest).mapToInt(Item::price).sum();
    }

    static boolean hasPrice(List<Item> items, int price) {
        return items.stream().mapToInt(Item::price).anyMatch(it -> it == price);
    }

    static void useOtherStages(List<Item> items) {
        Object grouped = items.stream().sorted(Comparator.comparing(Item::price)).distinct().skip(1).limit(3)
                .flatMap(item -> Stream.of(item, item)).collect(Collectors.groupingBy(Item::weight, TreeMap::new,
                        Collectors.mapping(Item::toString, Collectors.joining("+"))));
        System.out.println(grouped);
        System.out.println(
                IntStream.range(0, 100).parallel().mapToLong(it -> it).boxed().map(Object::toString).count());
    }

    public static void main(String[] args) {
        List<List<Item>> baskets = new ArrayList<>();
        for (int size = 0; size < 9; size++) {
            List<Item> basket = new ArrayList<>();
            for (int i = 0; i < size; i++) {
                basket.add(new Item(i * 7 % 5, 100 + i));
            }
            baskets.add(basket);
        }
        useOtherStages(baskets.get(8));
        long sum = value(new LinkedList<>(baskets.get(7)), 3);
        for (int i = 0; i < 400_000; i++) {
            sum = sum * 31 + value(baskets.get(i % 9), i % 6) + (hasPrice(baskets.get(i % 7), 100 + i % 5) ? 1 : 0);
        }
        System.out.println(sum);

        Stream<Item> used = baskets.get(3).stream().filter(item -> item.price() > 100);
        for (int i = 0; i < 2; i++) {
            try {
                System.out.println(used.mapToInt(Item::weight).sum());
            } catch (IllegalStateException e) {
                System.out.println(e.getMessage());
            }
        }
    }
}
