import com.google.common.cache.*;
import com.google.common.collect.*;

public class Main {
    public static void main(String[] args) throws Exception {
        LoadingCache<String, Integer> lengths = CacheBuilder.newBuilder().build(CacheLoader.from(String::length));
        System.out.println(lengths.get("four") + " " + Multimaps.index(ImmutableList.of("a", "bb", "c"), lengths));
    }
}
