// Exercises a fixed thread pool, CompletableFuture, ConcurrentHashMap and parallel streams.
// also-env: CAPTIVE_GC_STRESS=256
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.*;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

public class PoolsAndFutures {
    public static void main(String[] args) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(3);
        ConcurrentHashMap<Integer, Integer> residues = new ConcurrentHashMap<>();
        List<Callable<Long>> tasks = new ArrayList<>();
        for (int t = 0; t < 6; t++) {
            int from = t * 2000;
            tasks.add(() -> {
                long sum = 0;
                for (int n = from; n < from + 2000; n++) {
                    residues.merge(n * n % 11, 1, Integer::sum);
                    sum += n;
                }
                return sum;
            });
        }
        for (Future<Long> future : pool.invokeAll(tasks)) {
            System.out.println("sum " + future.get());
        }
        System.out.println(new TreeMap<>(residues));
        try {
            pool.submit(() -> Integer.parseInt("ten")).get();
        } catch (ExecutionException e) {
            System.out.println(e.getCause());
        }

        CompletableFuture<Integer> width = CompletableFuture.supplyAsync(() -> 6, pool);
        CompletableFuture<Integer> height = CompletableFuture.supplyAsync(() -> 7);
        System.out.println(width.thenCombine(height, (w, h) -> w * h)
                .thenCompose(area -> CompletableFuture.supplyAsync(() -> "area " + area, pool)).get());
        System.out.println(width.thenApplyAsync(w -> "ratio " + 1 / (w - 6), pool)
                .exceptionally(e -> "recovered from " + e.getCause().getClass().getName()).join());
        pool.shutdown();
        System.out.println("terminated " + pool.awaitTermination(30, TimeUnit.SECONDS));

        System.out.println(LongStream.rangeClosed(1, 100_000).parallel().map(n -> n * n).sum());
        System.out.println(IntStream.range(0, 5000).parallel().filter(n -> n % 617 == 3).boxed().toList());
    }
}
