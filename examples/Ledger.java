public class Ledger { // The program of docs/explain.md: every entry escapes through `last`.
    record Entry(int account, long cents) {}

    static Entry last;
    static final long[] BALANCES = new long[16];

    static void post(Entry entry) {
        BALANCES[entry.account()] += entry.cents();
        last = entry;
    }

    public static void main(String[] args) {
        for (int i = 0; i < 10_000_000; i++) {
            post(new Entry(i % 16, i));
        }
        System.out.println(BALANCES[last.account()]);
    }
}
