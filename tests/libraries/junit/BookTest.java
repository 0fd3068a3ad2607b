import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BookTest {
    @ParameterizedTest
    @ValueSource(ints = {1815, 1816})
    void hasYear(int year) {
        Assertions.assertTrue(new Book().getYears().contains(year));
        System.out.println(year);
    }
}
