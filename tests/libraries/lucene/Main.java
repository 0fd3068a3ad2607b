import org.apache.lucene.analysis.standard.StandardAnalyzer;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.store.*;

public class Main {
    public static void main(String[] args) throws Exception {
        try (Directory folder = new ByteBuffersDirectory()) {
            try (IndexWriter writer = new IndexWriter(folder, new IndexWriterConfig(new StandardAnalyzer()))) {
                for (int i = 0; i < 500; i++) {
                    Document document = new Document();
                    document.add(new TextField("text", "Page " + i % 7 + " of " + i, Field.Store.YES));
                    writer.addDocument(document);
                }
            }
            IndexSearcher searcher = new IndexSearcher(DirectoryReader.open(folder));
            for (ScoreDoc hit : searcher.search(new TermQuery(new Term("text", "3")), 3).scoreDocs) {
                System.out.println(searcher.doc(hit.doc).get("text") + " " + hit.score);
            }
        }
    }
}
