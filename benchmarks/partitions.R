# WeightedCluster and hclust on the matrix and the weights in a folder. Prints the CPU seconds.
suppressMessages(library(WeightedCluster))
setwd(commandArgs(TRUE))
weights <- readBin("weights", "double", 1e6)
n <- length(weights)
d <- matrix(readBin("matrix", "double", n * n), n)
cat(sum(system.time(found <- wcKMedRange(d, 2:12, weights = weights))[1:2]))
write.csv(found$clustering, "kmedoids.csv", row.names = FALSE)
for (method in c("ward.D", "ward.D2")) {
  tree <- hclust(as.dist(d), method, members = weights)
  write.csv(cutree(tree, 2:12), paste0(method, ".csv"), row.names = FALSE)
}
tree <- hclust(as.dist(d), "ward.D", members = weights)
found <- wcKMedRange(d, 2:12, weights = weights, initialclust = tree)
write.csv(found$clustering, "from_ward.csv", row.names = FALSE)
