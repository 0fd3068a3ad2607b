import com.google.inject.*;
import com.google.inject.name.*;

public class Main {
    static class Reader implements Runnable {
        @Inject Provider<Book> books;
        private final int pages;

        @Inject
        Reader(@Named("pages") int pages) {
            this.pages = pages;
        }

        @Override
        public void run() {
            System.out.println(books.get().getTitle() + " " + pages);
        }
    }

    public static void main(String[] args) throws Exception {
        Injector injector = Guice.createInjector(new AbstractModule() {
            @Override
            protected void configure() {
                bind(Runnable.class).to(Reader.class).in(Singleton.class);
                bindConstant().annotatedWith(Names.named("pages")).to("12");
            }
        });
        injector.getInstance(Runnable.class).run();
    }
}
